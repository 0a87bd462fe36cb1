#include "null/conditioning.hpp"

#include <algorithm>

#include "numeric/sums.hpp"

namespace rmsgof {
namespace {

class ConditionedSampler final : public Sampler {
 public:
  ConditionedSampler(std::shared_ptr<const Conditioning> law, std::span<const double> counts)
      : Sampler(counts.size()), law_(std::move(law)), margins_(law_->margins_of(counts)) {}

  void draw(Stream& stream, SamplerScratch&, std::span<double> counts) const override {
    std::ranges::fill(counts, 0.0);
    for (std::size_t row = 0, rows = tables_in(counts); row < rows; ++row)
      law_->deal(margins_, stream, counts.subspan(row * bins(), bins()));
  }

 private:
  std::shared_ptr<const Conditioning> law_;
  std::vector<double> margins_;
};

class ConditionedDealer final : public Dealer {
 public:
  ConditionedDealer(std::shared_ptr<const Conditioning> law, std::span<const double> counts)
      : law_(std::move(law)) {
    for (std::size_t cell = 0; cell < counts.size(); ++cell) uses_.push_back(law_->uses(cell));
    margins_ = law_->margins_of(counts);
    draws_ = sum(counts);
  }

  void tally(std::size_t cell, double count, std::span<double> margins) const override {
    for (const auto& [margin, amount] : uses_[cell]) margins[margin] += count * amount;
  }

  void deal(std::span<const double> margins, Stream& stream, Scratch& scratch,
            DealtDraws& dealt) const override {
    scratch.table.assign(uses_.size(), 0.0);
    law_->deal(margins, stream, scratch.table);
    for (std::size_t cell = 0; cell < uses_.size(); ++cell) {
      if (scratch.table[cell] > 0) dealt.bulk.append(cell, scratch.table[cell]);
    }
  }

  double dealing_nanoseconds(double) const override {
    return kConditionedCellNanoseconds * static_cast<double>(uses_.size());
  }

  double mean(std::size_t cell, std::span<const double> margins, double) const override {
    return law_->mean(cell, margins);
  }

  // A cell that holds a good part of some margin is decided by the others.
  bool is_loosely_tied(std::size_t cell) const override {
    const double own = law_->mean(cell, margins_);
    return std::ranges::all_of(uses_[cell], [&](const Conditioning::Use& use) {
      return own * use.amount <= margins_[use.margin] / 20;
    });
  }

 private:
  std::shared_ptr<const Conditioning> law_;
  std::vector<std::vector<Conditioning::Use>> uses_;
};

}  // namespace

std::vector<double> Conditioning::margins_of(std::span<const double> table) const {
  std::vector<double> totals(margins());
  for (std::size_t cell = 0; cell < table.size(); ++cell) {
    if (table[cell] == 0) continue;
    for (const auto& [margin, amount] : uses(cell)) totals[margin] += table[cell] * amount;
  }
  return totals;
}

std::unique_ptr<Sampler> conditioned_sampler(std::shared_ptr<const Conditioning> law,
                                             std::span<const double> counts) {
  return std::make_unique<ConditionedSampler>(std::move(law), counts);
}

std::unique_ptr<Dealer> conditioned_dealer(std::shared_ptr<const Conditioning> law,
                                           std::span<const double> counts) {
  return std::make_unique<ConditionedDealer>(std::move(law), counts);
}

}  // namespace rmsgof
