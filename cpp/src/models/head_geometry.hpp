// The geometry of a model whose first bins are fitted exactly.
#pragma once

#include <algorithm>
#include <memory>

#include "models/table_model.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/geometry.hpp"

namespace rmsgof {

/// The table without its first `head` bins.
inline FittedTable bins_from(std::size_t head, FittedTable table) {
  for (auto* values : {&table.counts, &table.expected, &table.log_expected})
    *values = values->empty() ? *values : values->subspan(head);
  table.draws = sum(table.counts);
  return table;
}

// An indicator for each bin of the head, then the scores of the `rest` bins after it.
inline std::vector<double> scores_with_head(std::size_t head, std::size_t rest,
                                            std::span<const double> inner) {
  const std::size_t inner_width = inner.size() / rest, width = head + inner_width;
  if (head > 0) require_few_scores(head + rest, head);
  std::vector<double> all((head + rest) * width);
  for (std::size_t bin = 0; bin < head; ++bin) all[bin * width + bin] = 1;
  for (std::size_t bin = 0; bin < rest; ++bin) {
    std::copy_n(inner.data() + bin * inner_width, inner_width,
                all.data() + (head + bin) * width + head);
  }
  return all;
}

// The head has no residuals, which leaves those of the rest.
class HeadGeometry : public Geometry {
 public:
  HeadGeometry(const FittedTable& table, std::unique_ptr<Geometry> rest)
      : Geometry(table), rest_(std::move(rest)) {}

  std::string refusal() const override { return rest_->refusal(); }
  std::string caveat() const override { return rest_->caveat(); }
  std::span<const double> cells() const override { return rest_->cells(); }
  double degrees_of_freedom() const override { return rest_->degrees_of_freedom(); }
  std::vector<double> variance_bounds() const override { return rest_->variance_bounds(); }

  std::vector<double> residual_variances() const override {
    return after_head(0, rest_->residual_variances());
  }

  std::vector<double> residual_steps() const override {
    return after_head(1, rest_->residual_steps());
  }

  // The head adds nothing to the sum of squares, only to the total that it is divided by.
  UpperTail quadratic_form(std::span<const double> weights) const override {
    if (rest_->table().draws == 0) return [](double) { return LogValue{}; };
    return [tail = rest_->quadratic_form(weights.empty() ? weights : weights.subspan(head())),
            scale = table().draws / rest_->table().draws](double x) { return tail(x * scale); };
  }

 protected:
  std::size_t head() const { return table().bins() - rest_->table().bins(); }

  std::vector<double> after_head(double value, std::vector<double> rest) const {
    rest.insert(rest.begin(), head(), value);
    return rest;
  }

  std::vector<double> find_scores() const override {
    return scores_with_head(head(), rest_->table().bins(), rest_->scores());
  }

  std::unique_ptr<Geometry> rest_;
};

}  // namespace rmsgof
