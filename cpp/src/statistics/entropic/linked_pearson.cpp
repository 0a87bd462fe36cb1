#include <numeric>

#include "rmsgof/entropic.hpp"
#include "rmsgof/statistics.hpp"
#include "statistics/entropic/unlabelled.hpp"

namespace rmsgof {
namespace {

class LinkedScorer final : public Scorer {
 public:
  LinkedScorer(const Statistic& pearson, std::span<const double> expected, bool sparse)
      : expected_(ranked_expected(expected)),
        pearson_(pearson.prepare(expected_, sparse)),
        ranks_(sparse ? expected.size() : 0) {
    std::iota(ranks_.begin(), ranks_.end(), 0u);
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    pearson_->score(ranked_rows(counts, expected_.size()), values);
  }

  bool sparse() const override { return pearson_->sparse(); }

  // Once sorted, the occupied cells are the first ones.
  double score_sparse(const SparseTable& table, std::vector<double>& scratch) const override {
    std::vector<double> ranked(table.counts.begin(), table.counts.end());
    sort_descending(ranked);
    return pearson_->score_sparse({std::span(ranks_).first(ranked.size()), ranked}, scratch);
  }

 private:
  std::vector<double> expected_;
  std::unique_ptr<Scorer> pearson_;
  std::vector<std::uint32_t> ranks_;
};

class LinkedPearson final : public UnlabelledStatistic {
 public:
  std::unique_ptr<Scorer> prepare(std::span<const double> expected, bool sparse) const override {
    return std::make_unique<LinkedScorer>(*pearson_, expected, sparse);
  }

  double tie_width(double value, std::span<const double> expected, double error) const override {
    return pearson_->tie_width(value, expected, error);
  }

 private:
  std::shared_ptr<const Statistic> pearson_ = power_divergence(1);
};

}  // namespace

std::shared_ptr<Statistic> linked_pearson() { return std::make_shared<LinkedPearson>(); }

}  // namespace rmsgof
