// The averaged Gibbs sampler of Samusenko (2012, section 4.2.2). A step is a tridiagonal matrix
// over the ranks, and the expected counts are its fixed point.
#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/sparse.hpp"
#include "runtime/require.hpp"
#include "runtime/text.hpp"
#include "statistics/sparse/array_kernels.hpp"
#include "statistics/sparse/transformed.hpp"

namespace rmsgof {
namespace {

// Ranks [first, last).
struct Stretch {
  std::size_t first, last;

  std::size_t size() const { return last - first; }
};

class Smoother final : public Transform {
 public:
  Smoother(std::span<const double> expected, double rate, std::size_t steps)
      : Transform(expected),
        expected_(expected),
        steps_(steps),
        below_(ranking_.size()),
        diagonal_(ranking_.size(), 1.0),
        above_(ranking_.size()) {
    const std::vector<double>& means = ranking_.expected;
    for (std::size_t low = 0, high = 1; high < means.size(); ++low, ++high) {
      const double pair = means[low] + means[high];
      const double down = means[low] / pair, up = means[high] / pair;
      // A cell inside the chain belongs to two pairs, and takes the average of the two outcomes.
      const double low_rate = low == 0 ? rate : rate / 2;
      const double high_rate = high + 1 == means.size() ? rate : rate / 2;
      above_[low] = low_rate * down;
      diagonal_[low] -= low_rate * up;
      below_[high] = high_rate * up;
      diagonal_[high] -= high_rate * down;
    }
  }

  std::span<const double> expected() const override { return expected_; }

  // Works in tiles that stay in the cache through all the steps.
  void apply(std::span<const double> counts, std::span<double> out,
             std::vector<double>& scratch) const override {
    for (const std::uint32_t cell : ranking_.negligible) out[cell] = 0;
    const std::size_t tile_size = std::max<std::size_t>(1024, 16 * steps_);
    for (std::size_t first = 0; first < ranking_.size(); first += tile_size) {
      const Stretch tile{first, std::min(first + tile_size, ranking_.size())}, reach = widen(tile);
      const auto values = blank(reach, scratch);
      for (std::size_t i = 0; i < values.size(); ++i) {
        values[i] = counts[ranking_.cells[reach.first + i]];
      }
      const auto result = smooth(reach, reach, scratch);
      for (std::size_t rank = tile.first; rank < tile.last; ++rank) {
        out[ranking_.cells[rank]] = result[rank - reach.first];
      }
    }
  }

  double error(double fit_error) const override {
    const double rounding = 2 * kEpsilon;
    return fit_error + (fit_error + rounding) * static_cast<double>(steps_);
  }

  std::unique_ptr<Scorer> prepare_sparse(const Statistic& inner) override {
    auto scorer = inner.prepare(expected_, true);
    if (!scorer->sparse()) return nullptr;
    rank_of_.assign(ranking_.bins(), Ranking::kUnranked);
    for (std::uint32_t rank = 0; rank < ranking_.size(); ++rank) {
      rank_of_[ranking_.cells[rank]] = rank;
    }
    return scorer;
  }

  // A count spreads by one rank a step, so only the stretches around the counts need work.
  double score_sparse(const SparseTable& table, const Scorer& inner,
                      std::vector<double>& scratch) const override {
    std::vector<std::pair<std::size_t, double>> occupied(table.cells.size());
    for (std::size_t i = 0; i < occupied.size(); ++i) {
      occupied[i] = {rank_of_[table.cells[i]], table.counts[i]};
      if (occupied[i].first == Ranking::kUnranked) return kInfinity;
    }
    std::ranges::sort(occupied);
    const std::size_t most = std::min(ranking_.size(), occupied.size() * (2 * steps_ + 1));
    std::vector<std::uint32_t> cells;
    std::vector<double> counts;
    cells.reserve(most);
    counts.reserve(most);
    for (auto first = occupied.begin(), last = first; first != occupied.end(); first = last) {
      Stretch held{first->first, first->first + 1};
      for (; last != occupied.end() && last->first < held.last + 2 * steps_; ++last) {
        held.last = last->first + 1;
      }
      const Stretch reach = widen(held);
      const auto values = blank(reach, scratch);
      for (auto one = first; one != last; ++one) values[one->first - reach.first] = one->second;
      const auto result = smooth(reach, held, scratch);
      for (std::size_t i = 0; i < result.size(); ++i) {
        if (result[i] == 0) continue;
        cells.push_back(ranking_.cells[reach.first + i]);
        counts.push_back(result[i]);
      }
    }
    return inner.score_sparse({cells, counts}, scratch);
  }

 private:
  Stretch widen(Stretch stretch) const {
    return {stretch.first - std::min(stretch.first, steps_),
            std::min(stretch.last + steps_, ranking_.size())};
  }

  // Lays out two rows of zeros with a spare one at each end, and returns the first row.
  static std::span<double> blank(Stretch stretch, std::vector<double>& rows) {
    rows.assign(2 * stretch.size() + 3, 0.0);
    return std::span(rows).subspan(1, stretch.size());
  }

  // Takes all the steps on `stretch`, as if all else were 0. The first row is 0 outside `held`.
  std::span<const double> smooth(Stretch stretch, Stretch held, std::vector<double>& rows) const {
    constexpr std::size_t kWorkPerCheckpoint = 1 << 16;
    const std::size_t start = stretch.first, size = stretch.size();
    const Tridiagonal matrix{&below_[start], &diagonal_[start], &above_[start]};
    double *in = &rows[1], *out = &rows[size + 2];
    std::size_t first = held.first - start, last = held.last - start, work = 0;
    checkpoint();
    for (std::size_t step = 0; step < steps_; ++step) {
      first -= first > 0;
      last += last < size;
      array_kernels().multiply(matrix, in, first, last, out);
      std::swap(in, out);
      if ((work += size) < kWorkPerCheckpoint) continue;
      work = 0;
      checkpoint();
    }
    return {in, size};
  }

  std::span<const double> expected_;
  std::size_t steps_;
  std::vector<double> below_, diagonal_, above_;
  std::vector<std::uint32_t> rank_of_;
};

class Smoothed final : public TransformedStatistic {
 public:
  Smoothed(std::shared_ptr<const Statistic> inner, double rate, std::size_t steps)
      : TransformedStatistic(std::move(inner)), rate_(rate), steps_(steps) {
    require_fractions("smoothing");
  }

  std::string display_name() const override {
    return "smoothed(" + inner().display_name() + ", " + std::to_string(steps_) + " steps of " +
           significant(rate_, 6) + ")";
  }

  std::string refusal_for(const FittedTable& table) const override {
    return inner().refusal_for(table);
  }

  std::shared_ptr<Statistic> with_tail_bins(std::size_t bins) const override {
    const auto wide = inner().with_tail_bins(bins);
    return wide ? smoothed(wide, rate_, steps_) : nullptr;
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry&) const override {
    return no_limit("smoothing makes neighbouring cells depend on each other");
  }

  double scoring_nanoseconds(double bins) const override {
    return 100 + (3 + 0.4 * static_cast<double>(steps_)) * bins + inner().scoring_nanoseconds(bins);
  }

  std::optional<double> sparse_nanoseconds(double bins, double draws) const override {
    const auto steps = static_cast<double>(steps_);
    const double reached = std::min(draws * (2 * steps + 1), bins);
    const auto scoring = inner().sparse_nanoseconds(bins, reached);
    return scoring ? 100 + (10 + 0.3 * steps) * reached + *scoring : scoring;
  }

 private:
  std::unique_ptr<Transform> transform_for(std::span<const double> expected) const override {
    return std::make_unique<Smoother>(expected, rate_, steps_);
  }

  double rate_;
  std::size_t steps_;
};

}  // namespace

std::shared_ptr<Statistic> smoothed(std::shared_ptr<const Statistic> statistic, double rate,
                                    std::size_t steps) {
  require(rate > 0 && rate <= 1, "rate must be above 0 and at most 1");
  require(steps <= kMaxSmoothingSteps, "steps must be at most 100,000");
  return std::make_shared<Smoothed>(std::move(statistic), rate, steps);
}

}  // namespace rmsgof
