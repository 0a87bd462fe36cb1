// Grouping by expected count (Samusenko 2012, sections 3.2, 4.2 and 4.2.1).
#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/sparse.hpp"
#include "runtime/require.hpp"
#include "runtime/text.hpp"
#include "statistics/sparse/transformed.hpp"

namespace rmsgof {
namespace {

// Both functions give the rank at which each group starts, and then the number of ranks.

// Rank r of n falls in group floor(r groups / n).
std::vector<std::size_t> cuts_by_size(std::uint64_t size, std::uint64_t groups) {
  groups = std::clamp<std::uint64_t>(size, 1, groups);
  std::vector<std::size_t> cuts(groups + 1);
  for (std::uint64_t k = 0; k <= groups; ++k) cuts[k] = (k * size + groups - 1) / groups;
  return cuts;
}

// A cell falls in the share of the total where the running sum, its own term included, lies.
std::vector<std::size_t> cuts_by_mass(std::span<const double> expected, std::size_t groups) {
  // Keeps a running sum that should end exactly on a boundary from being rounded past it.
  constexpr double kSlack = 1 - 1e-11;
  const double scale = kSlack * static_cast<double>(groups) / sum(expected);
  std::vector<std::size_t> cuts{0};
  double running = 0, lost = 0, boundary = 0;
  for (std::size_t rank = 0; rank < expected.size(); ++rank) {
    const double term = expected[rank] - lost, next = running + term;
    lost = (next - running) - term;
    running = next;
    if (running * scale <= boundary) continue;
    boundary = std::ceil(running * scale);
    if (rank > 0) cuts.push_back(rank);
  }
  cuts.push_back(expected.size());
  return cuts;
}

// A narrower density would tell apart expected counts that differ only by rounding.
constexpr double kLargestGammaShape = 1e12;

// The gamma density whose mean is the group's median. Returns its shape.
double set_gamma_weights(std::span<const double> expected, std::optional<double> bandwidth,
                         std::span<double> weights) {
  if (expected.empty()) return 0;
  const double median = (expected[(expected.size() - 1) / 2] + expected[expected.size() / 2]) / 2;
  const double shape = bandwidth ? std::min(median / *bandwidth, kLargestGammaShape) : 4;
  for (std::size_t i = 0; i < expected.size(); ++i) {
    const double ratio = expected[i] / median;
    weights[i] = (shape - 1) * std::log(ratio) - shape * (ratio - 1);
  }
  const double greatest = std::ranges::max(weights);
  for (double& weight : weights) weight = std::exp(weight - greatest);
  const double total = sum(weights);
  for (double& weight : weights) weight /= total;
  return shape;
}

class Groups final : public Transform {
 public:
  Groups(std::span<const double> expected, std::size_t groups, Grouping by, Moments moments,
         std::optional<double> bandwidth = {})
      : Transform(expected),
        moments_(moments),
        cuts_(by == Grouping::mass ? cuts_by_mass(ranking_.expected, groups)
                                   : cuts_by_size(ranking_.size(), groups)),
        totals_(cuts_.size() - 1) {
    if (by == Grouping::gamma) {
      weights_.resize(ranking_.size());
      for (std::size_t k = 0; k < totals_.size(); ++k) {
        const double shape = set_gamma_weights(group(std::span(ranking_.expected), k), bandwidth,
                                               group(std::span(weights_), k));
        steepness_ = std::max(steepness_, std::sqrt(shape) / 2);
      }
    }
    add_up(ranking_.expected, totals_);
  }

  std::span<const double> expected() const override { return totals_; }
  std::size_t parts() const override { return moments_ == Moments::both ? 2 : 1; }

  void apply(std::span<const double> counts, std::span<double> out,
             std::vector<double>& ranked) const override {
    ranked.resize(ranking_.size());
    for (std::size_t i = 0; i < ranked.size(); ++i) ranked[i] = counts[ranking_.cells[i]];
    if (moments_ != Moments::variance) add_up(ranked, out.first(totals_.size()));
    if (moments_ == Moments::mean) return;
    for (std::size_t i = 0; i < ranked.size(); ++i) {
      const double gap = ranked[i] - ranking_.expected[i];
      ranked[i] = gap * gap;
    }
    add_up(ranked, out.last(totals_.size()));
  }

  double error(double fit_error) const override {
    if (moments_ == Moments::mean && weights_.empty()) return fit_error + 16 * kEpsilon;
    const auto size = static_cast<double>(ranking_.size());
    const double linear = 16 * steepness_ * fit_error + kEpsilon * (16 + std::sqrt(size));
    if (moments_ == Moments::mean || size == 0) return linear;
    // Squaring c - e magnifies an error in e, and a sparse sum passes through e^2.
    const double largest = ranking_.expected.back();
    const bool may_be_sparse = largest < static_cast<double>(ranking_.bins());
    return linear * (1 + std::sqrt(largest)) + (may_be_sparse ? 8 * kEpsilon * largest : 0);
  }

  std::unique_ptr<Scorer> prepare_sparse(const Statistic& inner) override {
    group_of_.assign(ranking_.bins(), Ranking::kUnranked);
    if (moments_ != Moments::mean || !weights_.empty()) details_.resize(ranking_.bins());
    for (std::uint32_t k = 0; k < totals_.size(); ++k) {
      for (std::size_t rank = cuts_[k]; rank < cuts_[k + 1]; ++rank) {
        group_of_[ranking_.cells[rank]] = k;
        if (details_.empty()) continue;
        details_[ranking_.cells[rank]] = {weights_.empty() ? 1 : weights_[rank],
                                          ranking_.expected[rank]};
      }
    }
    all_empty_.resize(parts() * totals_.size());
    std::vector<double> scratch;
    apply(std::vector<double>(ranking_.bins()), all_empty_, scratch);
    return inner.prepare(totals_, false);
  }

  double score_sparse(const SparseTable& table, const Scorer& inner,
                      std::vector<double>& out) const override {
    prefetch(group_of_, table.cells);
    prefetch(details_, table.cells);
    out.assign(all_empty_.size(), 0.0);
    const auto squares = std::span(out).last(totals_.size());
    for (std::size_t i = 0; i < table.cells.size(); ++i) {
      const std::uint32_t k = group_of_[table.cells[i]];
      if (k == Ranking::kUnranked) return kInfinity;
      const Detail cell = details_.empty() ? Detail{1, 0} : details_[table.cells[i]];
      const double count = table.counts[i];
      if (moments_ != Moments::variance) out[k] += cell.weight * count;
      if (moments_ != Moments::mean)
        squares[k] += cell.weight * count * (count - 2 * cell.expected);
    }
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = std::max(out[i] + all_empty_[i], 0.0);
    std::array<double, 2> values{};
    inner.score(out, std::span(values).first(parts()));
    return values[0] + values[1];
  }

 private:
  struct Detail {
    double weight, expected;
  };

  template <class T>
  std::span<T> group(std::span<T> by_rank, std::size_t k) const {
    return by_rank.subspan(cuts_[k], cuts_[k + 1] - cuts_[k]);
  }

  void add_up(std::span<const double> by_rank, std::span<double> sums) const {
    for (std::size_t k = 0; k < sums.size(); ++k) {
      const auto own = group(by_rank, k);
      sums[k] = weights_.empty() ? sum(own) : dot(own, group(std::span(weights_), k));
    }
  }

  Moments moments_;
  std::vector<std::size_t> cuts_;
  std::vector<double> totals_, weights_;
  double steepness_ = 1;  // how much the weights magnify an error in e
  // For sparse tables: two look-up tables by cell, and what an empty table comes out as.
  std::vector<std::uint32_t> group_of_;
  std::vector<Detail> details_;
  std::vector<double> all_empty_;
};

// Totals over groups are a table of counts in their own right, with given expected counts.
class GroupedLimit final : public Limit {
 public:
  GroupedLimit(const Statistic& inner, const FittedTable& table, std::size_t groups, Grouping by)
      : groups_(table.expected, groups, by, Moments::mean),
        counts_(groups_.expected().size()),
        geometry_(totals_of(table)),
        inner_(inner.asymptotic_limit(geometry_)) {}

  std::string refusal() const override { return inner_->refusal(); }
  std::string caveat(const FittedTable& table) const override {
    return inner_->caveat(totals_of(table));
  }
  LogValue upper_tail(const FittedTable& table, double value) const override {
    return inner_->upper_tail(totals_of(table), value);
  }

 private:
  FittedTable totals_of(const FittedTable& table) const {
    std::vector<double> scratch;
    groups_.apply(table.counts, counts_, scratch);
    return {.sampling = table.fixes_total() ? Sampling::multinomial : Sampling::poisson,
            .counts = counts_,
            .expected = groups_.expected(),
            .draws = table.draws};
  }

  Groups groups_;
  mutable std::vector<double> counts_;
  Geometry geometry_;
  std::unique_ptr<Limit> inner_;
};

class Grouped final : public TransformedStatistic {
 public:
  Grouped(std::shared_ptr<const Statistic> inner, std::size_t groups, Grouping by, Moments moments,
          std::optional<double> bandwidth)
      : TransformedStatistic(std::move(inner)),
        groups_(groups),
        by_(by),
        moments_(moments),
        bandwidth_(bandwidth) {
    if (by == Grouping::gamma) require_fractions("by=\"gamma\"");
    if (moments != Moments::mean)
      require_fractions(std::string("moments=\"") + moments_name() + "\"");
  }

  std::string display_name() const override {
    const char* const by = by_ == Grouping::size   ? "size"
                           : by_ == Grouping::mass ? "mass"
                                                   : "gamma";
    return "grouped(" + inner().display_name() + ", " + std::to_string(groups_) + " by " + by +
           (bandwidth_ ? " of bandwidth " + significant(*bandwidth_, 6) : "") +
           (moments_ == Moments::mean ? "" : std::string(", ") + moments_name()) + ")";
  }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    if (by_ == Grouping::gamma || moments_ != Moments::mean) {
      return no_limit(
          "only groups by \"size\" or \"mass\", with moments=\"mean\", hold plain counts");
    }
    if (geometry.table().fits_parameters()) {
      return no_limit(
          "the model is fitted to the cells and not to the groups, which changes the law");
    }
    return std::make_unique<GroupedLimit>(inner(), geometry.table(), groups_, by_);
  }

  double scoring_nanoseconds(double bins) const override {
    return 100 + 3 * bins + inner_nanoseconds(bins);
  }
  std::optional<double> sparse_nanoseconds(double bins, double draws) const override {
    return 100 + 5 * draws + inner_nanoseconds(bins);
  }

 private:
  const char* moments_name() const { return moments_ == Moments::both ? "both" : "variance"; }

  double inner_nanoseconds(double bins) const {
    return (moments_ == Moments::both ? 2 : 1) *
           inner().scoring_nanoseconds(std::min(static_cast<double>(groups_), bins));
  }

  std::unique_ptr<Transform> transform_for(std::span<const double> expected) const override {
    return std::make_unique<Groups>(expected, groups_, by_, moments_, bandwidth_);
  }

  std::size_t groups_;
  Grouping by_;
  Moments moments_;
  std::optional<double> bandwidth_;
};

void check_groups(std::size_t groups) {
  require(groups > 0 && groups <= kMaxBins, "groups must be between 1 and 200,000,000");
}

}  // namespace

std::shared_ptr<Statistic> grouped(std::shared_ptr<const Statistic> statistic, std::size_t groups,
                                   Grouping by, Moments moments, std::optional<double> bandwidth) {
  check_groups(groups);
  require(!bandwidth || by == Grouping::gamma, "bandwidth applies only to by=\"gamma\"");
  require(!bandwidth || (*bandwidth > 0 && *bandwidth < kInfinity),
          "bandwidth must be finite and above 0");
  return std::make_shared<Grouped>(std::move(statistic), groups, by, moments, bandwidth);
}

void group_tables(const Tables& tables, std::size_t groups, Grouping by, std::span<double> counts,
                  std::span<double> expected) {
  check_tables(tables);
  check_groups(groups);
  const std::size_t width = std::min(groups, tables.bins);
  require(counts.size() == tables.rows() * width &&
              expected.size() == tables.expected.size() / tables.bins * width,
          "counts and expected must have room for min(groups, bins) values per row");
  std::ranges::fill(counts, 0.0);
  std::ranges::fill(expected, 0.0);
  std::optional<Groups> own;
  std::vector<double> scratch;
  for (std::size_t row = 0; row < tables.rows(); ++row) {
    checkpoint();
    if (row == 0 || tables.expected_stride() > 0) {
      own.emplace(tables.expected_of(row), groups, by, Moments::mean);
      std::ranges::copy(own->expected(), expected.subspan(row * width).begin());
    }
    own->apply(tables.counts_of(row), counts.subspan(row * width, width), scratch);
  }
}

}  // namespace rmsgof
