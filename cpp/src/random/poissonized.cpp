#include "random/poissonized.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "random/alias.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

// Padded rows of integer counts, and the words to fill them with.
class Tallies {
 public:
  Tallies(SamplerScratch& scratch, std::size_t rows, std::size_t bins)
      : scratch_(scratch), rows_(rows), bins_(bins), stride_(padded(bins)) {
    tallies_ = aligned(scratch.tallies, (rows + 1) * stride_).data();
    std::fill_n(tallies_, rows * stride_, 0);
  }

  void attempt(std::span<Attempt> attempts, Stream& stream) {
    sampling_kernels().attempt(attempts.data(), attempts.size(), bins_, words_for(attempts, stream),
                               tallies_, tallies_ + rows_ * stride_, stream);
  }

  void replace(std::span<Attempt> attempts, Stream& stream) {
    sampling_kernels().replace(attempts.data(), attempts.size(), bins_, words_for(attempts, stream),
                               tallies_, stream);
  }

  void top_up(const Categorical& single, std::span<const std::uint32_t> missing, Stream& stream) {
    std::size_t wanted = 0;
    for (const std::uint32_t draws : missing) wanted += draws;
    const bool few = bins_ <= Stream::kWidth && wanted <= 32 * kWordsAtOnce;
    std::uint32_t* const words = room_for(few ? wanted : std::min(wanted, kWordsAtOnce));
    if (few) {
      single.draw(stream, words, wanted);
      return sampling_kernels().count_few(words, missing.data(), rows_, tallies_);
    }
    const std::uint32_t *next = words, *end = words;
    for (std::size_t row = 0, refills = 0; row < rows_; ++row) {
      std::uint32_t* const tally = tallies_ + row * stride_;
      for (std::size_t left = missing[row]; left > 0;) {
        if (next == end) {
          if (++refills % 1024 == 0) checkpoint();
          const std::size_t count = std::min(wanted, kWordsAtOnce);
          single.draw(stream, words, count);
          wanted -= count;
          next = words;
          end = words + count;
        }
        const auto now = std::min(left, static_cast<std::size_t>(end - next));
        for (std::size_t i = 0; i < now; ++i) ++tally[next[i]];
        next += now;
        left -= now;
      }
    }
  }

  void write(std::span<double> counts) const {
    sampling_kernels().widen(tallies_, rows_, bins_, counts.data());
  }

  // Into these bins of wider tables.
  void write(std::span<double> counts, std::span<const std::uint32_t> places) const {
    const std::size_t width = counts.size() / rows_;
    for (std::size_t bin = 0; bin < bins_; ++bin) {
      for (std::size_t row = 0; row < rows_; ++row)
        counts[row * width + places[bin]] = tallies_[row * stride_ + bin];
    }
  }

 private:
  static constexpr std::size_t kWordsAtOnce = 2048;

  const std::uint32_t* words_for(std::span<const Attempt> attempts, Stream& stream) {
    std::uint32_t* const words = room_for(attempts.size() * bins_);
    stream.fill(words, attempts.size() * bins_);
    return words;
  }

  std::uint32_t* room_for(std::size_t words) {
    return aligned(scratch_.words, padded(words) + Stream::kWidth).data();
  }

  SamplerScratch& scratch_;
  std::size_t rows_, bins_, stride_;
  std::uint32_t* tallies_;
};

using PerTable = std::array<std::uint32_t, Sampler::kMaxTablesPerDraw>;

// Fills tables up to their totals.
class Ladder {
 public:
  Ladder(std::span<const double> weights, const Proposals& proposals) : single_(weights) {
    const double mass = sum(weights);
    tables_.reserve(proposals.size());
    views_.reserve(proposals.size());
    for (const Proposal& proposal : proposals) {
      const PoissonView* const below = views_.empty() ? nullptr : &views_.back();
      views_.push_back(tables_.emplace_back(weights, proposal.mean / mass).view());
      if (&proposal == &proposals.back()) break;
      smaller_proposals_.resize(static_cast<std::size_t>(proposal.least_missing), below);
      smaller_proposals_.push_back(&views_.back());
    }
    if (smaller_proposals_.empty()) smaller_proposals_.push_back(nullptr);
    if (views_.empty()) return;
    top_ = &views_.back();
    least_for_top_ = static_cast<std::uint32_t>(proposals.back().least_missing);
  }

  void fill(Tallies& tallies, std::span<const std::uint32_t> totals, Stream& stream) const {
    PerTable missing;
    std::array<Attempt, Sampler::kMaxTablesPerDraw> attempts;
    std::size_t pending = 0;
    const auto plan = [&](std::uint32_t row, std::uint32_t left) {
      const PoissonView* const candidates[] = {
          smaller_proposals_[std::min<std::size_t>(left, smaller_proposals_.size() - 1)], top_};
      missing[row] = left;
      attempts[pending] = {candidates[(left == totals[row]) & (left >= least_for_top_)], row, left};
      pending += attempts[pending].proposal != nullptr;
    };
    for (std::uint32_t row = 0; row < totals.size(); ++row) plan(row, totals[row]);
    while (pending > 0) {
      const std::span made(attempts.data(), std::exchange(pending, 0));
      tallies.attempt(made, stream);
      for (const Attempt attempt : made) plan(attempt.row, attempt.missing);
    }
    tallies.top_up(single_, {missing.data(), totals.size()}, stream);
  }

 private:
  Categorical single_;
  std::vector<PoissonTables> tables_;
  std::vector<PoissonView> views_;
  const PoissonView* top_ = nullptr;
  std::uint32_t least_for_top_ = 0;
  std::vector<const PoissonView*> smaller_proposals_;  // by the number of missing draws
};

class PoissonizedSampler final : public Sampler {
 public:
  PoissonizedSampler(std::span<const double> weights, double draws, const Proposals& proposals)
      : Sampler(weights.size()), ladder_(weights, proposals) {
    totals_.fill(static_cast<std::uint32_t>(draws));
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t rows = tables_in(counts);
    Tallies tallies(scratch, rows, bins());
    ladder_.fill(tallies, {totals_.data(), rows}, stream);
    tallies.write(counts);
  }

 private:
  Ladder ladder_;
  PerTable totals_;
};

class HeadedSampler final : public Sampler {
 public:
  HeadedSampler(std::span<const double> head_weights, std::span<const double> other_weights,
                double draws, std::vector<std::uint32_t> head, const Proposals& proposals)
      : Sampler(other_weights.size()),
        draws_(static_cast<std::uint32_t>(draws)),
        head_(std::move(head)),
        ladder_(head_weights, proposals),
        others_(other_weights, draws / (sum(head_weights) + sum(other_weights))) {
    const double share = sum(head_weights) / (sum(head_weights) + sum(other_weights));
    least_in_head_ = poisson_weights(draws * share, chances_);
    chances_.push_back(0);
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t rows = tables_in(counts);
    PerTable in_head;
    Tallies others(scratch, rows, bins());
    const PoissonView proposal = others_.view();
    std::array<Attempt, kMaxTablesPerDraw> attempts;
    for (std::uint32_t row = 0; row < rows; ++row) attempts[row] = {&proposal, row, draws_};
    for (std::size_t pending = rows; pending > 0;) {
      const std::span made(attempts.data(), std::exchange(pending, 0));
      others.replace(made, stream);
      for (const Attempt attempt : made) {
        // Too many draws wrap round, and so meet the chance of 0 at the end.
        const std::uint32_t place = (in_head[attempt.row] = attempt.missing) - least_in_head_;
        attempts[pending] = {&proposal, attempt.row, draws_};
        pending += stream.uniform() >= chances_[std::min<std::size_t>(place, chances_.size() - 1)];
      }
    }
    others.write(counts);

    if (rows == 0) return;
    Tallies head(scratch, rows, head_.size());
    ladder_.fill(head, {in_head.data(), rows}, stream);
    head.write(counts, head_);
  }

 private:
  std::uint32_t draws_, least_in_head_;
  std::vector<std::uint32_t> head_;
  Ladder ladder_;
  PoissonTables others_;         // with weights of 0 in the head
  std::vector<double> chances_;  // of keeping them, by the draws left for the head
};

class TabulatedPoissonSampler final : public Sampler {
 public:
  explicit TabulatedPoissonSampler(std::span<const double> means)
      : Sampler(means.size()), tables_(means, 1) {}

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t rows = tables_in(counts);
    const PoissonView proposal = tables_.view();
    Tallies tallies(scratch, rows, bins());
    std::array<Attempt, kMaxTablesPerDraw> attempts;
    for (std::uint32_t row = 0; row < rows; ++row) attempts[row] = {&proposal, row, 0};
    tallies.replace({attempts.data(), rows}, stream);
    tallies.write(counts);
  }

 private:
  PoissonTables tables_;
};

}  // namespace

std::unique_ptr<Sampler> poissonized_sampler(std::span<const double> weights, double draws,
                                             const Proposals& proposals) {
  return std::make_unique<PoissonizedSampler>(weights, draws, proposals);
}

std::unique_ptr<Sampler> headed_sampler(std::span<const double> weights, double draws,
                                        std::vector<std::uint32_t> head,
                                        const Proposals& proposals) {
  std::vector<double> in_head, others(weights.begin(), weights.end());
  for (const std::uint32_t bin : head) in_head.push_back(std::exchange(others[bin], 0));
  return std::make_unique<HeadedSampler>(in_head, others, draws, std::move(head), proposals);
}

std::unique_ptr<Sampler> tabulated_poisson_sampler(std::span<const double> means) {
  return std::make_unique<TabulatedPoissonSampler>(means);
}

}  // namespace rmsgof
