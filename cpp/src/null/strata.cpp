#include "null/strata.hpp"

#include <algorithm>

#include "null/listed_sampler.hpp"
#include "null/null_law.hpp"
#include "numeric/aligned.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

class StrataSampler final : public Sampler {
 public:
  StrataSampler(const FittedTable& table, std::uint64_t tables)
      : Sampler(table.bins()), size_(table.bins() / table.strata()) {
    // The strata share one budget of memory, so many of them ask for less set-up in each.
    const std::uint64_t worth = std::min<std::uint64_t>(tables, 1 + (1 << 22) / table.strata());
    for (std::size_t i = 0; i < table.strata(); ++i) {
      checkpoint();
      const FittedTable own = table.stratum(i);
      Stratum& stratum = strata_.emplace_back();
      stratum.sampler = own.draws > 0 ? null_sampler(own, worth)
                                      : std::make_unique<ListedSampler>(std::vector<double>(size_),
                                                                        std::vector{1.0});
      stratum.listed = dynamic_cast<const ListedSampler*>(stratum.sampler.get());
    }
  }

  void draw(Stream& stream, SamplerScratch& scratch, std::span<double> counts) const override {
    const std::size_t tables = tables_in(counts);
    const std::span<double> part = aligned(scratch.part, tables * size_);
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      if (const ListedSampler* const listed = strata_[i].listed) {
        listed->draw_apart(stream, tables, &counts[i * size_], bins());
        continue;
      }
      strata_[i].sampler->draw(stream, scratch, part);
      for (std::size_t table = 0; table < tables; ++table)
        std::copy_n(&part[table * size_], size_, &counts[table * bins() + i * size_]);
    }
  }

 private:
  struct Stratum {
    std::unique_ptr<Sampler> sampler;
    const ListedSampler* listed;  // the same, if it is one
  };

  std::size_t size_;
  std::vector<Stratum> strata_;
};

class StrataDealer final : public Dealer {
 public:
  /// An empty stratum's dealer is null.
  StrataDealer(std::vector<std::unique_ptr<Dealer>> strata, std::size_t size)
      : strata_(std::move(strata)), size_(size) {
    for (const auto& dealer : strata_) {
      starts_.push_back(margins_.size());
      if (!dealer) continue;
      margins_.insert(margins_.end(), dealer->margins().begin(), dealer->margins().end());
      draws_ += dealer->draws();
    }
    starts_.push_back(margins_.size());
  }

  void tally(std::size_t cell, double count, std::span<double> margins) const override {
    if (const auto& dealer = strata_[cell / size_])
      dealer->tally(cell % size_, count, own(margins, cell / size_));
  }

  void deal(std::span<const double> margins, Stream& stream, Scratch& scratch,
            DealtDraws& dealt) const override {
    for (std::size_t i = 0; i < strata_.size(); ++i) {
      if (std::ranges::all_of(own(margins, i), [](double freed) { return freed == 0; })) continue;
      const std::size_t singles = dealt.single_count, bulk = dealt.bulk.size();
      strata_[i]->deal(own(margins, i), stream, scratch, dealt);
      const auto first = static_cast<std::uint32_t>(i * size_);
      for (std::size_t j = singles; j < dealt.single_count; ++j) dealt.singles[j] += first;
      for (std::size_t j = bulk; j < dealt.bulk.size(); ++j) dealt.bulk.cells[j] += first;
    }
  }

  double dealing_nanoseconds(double draws) const override {
    double total = 0;
    for (const auto& dealer : strata_) {
      const double own_draws = dealer ? draws * dealer->draws() / draws_ : 0;
      if (dealer) total += 5 + std::min(own_draws, 1.0) * dealer->dealing_nanoseconds(own_draws);
    }
    return total;
  }

  double mean(std::size_t cell, std::span<const double> margins, double) const override {
    const auto& dealer = strata_[cell / size_];
    if (!dealer) return 0;
    const auto left = own(margins, cell / size_);
    return dealer->mean(cell % size_, left, dealer->draws() * sum(left) / sum(dealer->margins()));
  }

  bool is_loosely_tied(std::size_t cell) const override {
    const auto& dealer = strata_[cell / size_];
    return dealer && dealer->is_loosely_tied(cell % size_);
  }

 private:
  template <class Value>
  std::span<Value> own(std::span<Value> margins, std::size_t stratum) const {
    return margins.subspan(starts_[stratum], starts_[stratum + 1] - starts_[stratum]);
  }

  std::vector<std::unique_ptr<Dealer>> strata_;
  std::size_t size_;
  std::vector<std::size_t> starts_;  // of each stratum's margins
};

}  // namespace

std::unique_ptr<Sampler> strata_sampler(const FittedTable& table, std::uint64_t tables) {
  return std::make_unique<StrataSampler>(table, tables);
}

std::unique_ptr<Dealer> strata_dealer(const FittedTable& table) {
  std::vector<std::unique_ptr<Dealer>> strata(table.strata());
  for (std::size_t i = 0; i < strata.size(); ++i) {
    const FittedTable own = table.stratum(i);
    if (own.draws > 0 && !(strata[i] = null_dealer(own))) return nullptr;
  }
  return std::make_unique<StrataDealer>(std::move(strata), table.bins() / table.strata());
}

}  // namespace rmsgof
