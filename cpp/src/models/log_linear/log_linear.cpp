// Hierarchical log-linear models of many-way tables.
#include <algorithm>
#include <stdexcept>
#include <utility>

#include "models/log_linear/hierarchy.hpp"
#include "models/log_linear/scaling_kernels.hpp"
#include "models/table_model.hpp"
#include "numeric/aligned.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {
namespace {

class LogLinearGeometry final : public TableGeometry {
 public:
  LogLinearGeometry(const FittedTable& table, const Hierarchy& hierarchy, bool has_zeros)
      : TableGeometry(table, hierarchy.margin_cells()),
        hierarchy_(hierarchy),
        has_zeros_(has_zeros) {}

  std::string refusal() const override {
    try {
      degrees_of_freedom();
    } catch (const std::invalid_argument& error) {
      return error.what();
    }
    return {};
  }

  double degrees_of_freedom() const override {
    if (!freedom_)
      freedom_ = count_nonzero(table().expected) - hierarchy_.rank(table().expected, !has_zeros_);
    return *freedom_;
  }

  std::vector<double> residual_variances() const override {
    std::vector<double> variances = hierarchy_.leverages(table().expected, !has_zeros_);
    for (std::size_t cell = 0; cell < variances.size(); ++cell)
      variances[cell] =
          variances[cell] < 1 - 1e-9 ? table().expected[cell] * (1 - variances[cell]) : 0;
    return variances;
  }

  std::vector<double> residual_steps() const override {
    constexpr std::size_t kQuickScores = 1'000'000;
    if (table().bins() * hierarchy_.margin_cells() <= kQuickScores)
      return Geometry::residual_steps();
    return std::vector<double>(table().bins(), hierarchy_.is_decomposable() ? 1 : kInfinity);
  }

 private:
  const Hierarchy& hierarchy_;
  bool has_zeros_;
  mutable std::optional<double> freedom_;
};

class LogLinear final : public Model {
 public:
  LogLinear(Hierarchy hierarchy, std::span<const double> zeros)
      : Model(hierarchy.cells(), hierarchy.margin_cells()),
        hierarchy_(std::move(hierarchy)),
        possible_(bins(), 1.0) {
    require(zeros.empty() || zeros.size() == bins(),
            "zeros must be empty, or have one value per cell");
    for (std::size_t cell = 0; cell < zeros.size(); ++cell) possible_[cell] = zeros[cell] == 0;
    require(sum(possible_) > 0, "zeros leaves no cell possible");
    has_zeros_ = sum(possible_) < static_cast<double>(bins());
    for (const std::size_t i : hierarchy_.fitting_order())
      plan_.push_back({hierarchy_.margins()[i].members.data(), hierarchy_.margins()[i].size});
  }

  void fit(std::span<const double> counts, std::span<const double> guess,
           std::span<double> expected, std::span<double> parameters) const override {
    fit_rows(counts, guess, expected, parameters);
  }

  void fit_rows(std::span<const double> all_counts, std::span<const double>,
                std::span<double> expected, std::span<double> parameters) const override {
    const std::size_t rows = all_counts.size() / bins();
    // A hit in an impossible cell refutes the model, and says nothing of the others.
    std::vector<double> kept(has_zeros_ ? all_counts.size() : 0);
    for (std::size_t i = 0; i < kept.size(); ++i) kept[i] = all_counts[i] * possible_[i % bins()];
    const std::span<const double> counts = has_zeros_ ? kept : all_counts;

    for (std::size_t row = 0; row < rows; ++row)
      std::ranges::copy(possible_, &expected[row * bins()]);
    std::vector<char> converged(rows);
    std::vector<double> scratch;
    scale(counts, has_closed_form() ? 1 : kFirstPasses, expected, converged.data(), scratch);
    for (std::size_t row = 0; row < rows; ++row) {
      const auto own = expected.subspan(row * bins(), bins());
      if (!has_closed_form() && !converged[row])
        finish(counts.subspan(row * bins(), bins()), own, scratch);
      const double draws = sum(all_counts.subspan(row * bins(), bins()));
      if (has_zeros_) spread_total(draws, own);
      report_margins(own, draws, &parameters[row * parameter_count()]);
    }
  }

  bool fits_lanes() const override {
    return !has_zeros_ && hierarchy_.margin_cells() <= kMostLaneMarginCells;
  }

  bool fit_lanes(std::span<const double> counts, std::span<const double>,
                 std::span<double> expected) const override {
    // Slow tables are left to fit_rows, after few enough passes that little is lost.
    const bool converged = scaling_kernels().scale_lanes(
        {plan_.data(), plan_.size(), bins()}, counts.data(), counts.size() / bins(),
        has_closed_form() ? 1 : kFirstPasses / 4, kTolerance, expected.data());
    return converged || has_closed_form();
  }

  std::size_t free_parameters() const override {
    try {
      return static_cast<std::size_t>(hierarchy_.rank(possible_, false)) - 1;
    } catch (const std::invalid_argument&) {
      return static_cast<std::size_t>(hierarchy_.full_rank()) - 1;
    }
  }

  bool fits_many_margins() const override { return true; }
  double fit_error() const override { return has_closed_form() ? 1e-14 : 10 * kTolerance; }

  double fitting_nanoseconds() const override {
    return 100 + static_cast<double>(bins() * plan_.size()) * (has_closed_form() ? 3 : 12);
  }

  std::string boundary_note(const FittedTable& table) const override {
    for (std::size_t cell = 0; cell < bins() && !has_closed_form(); ++cell) {
      if (table.expected[cell] > 0 || possible_[cell] == 0) continue;
      const double* shares = table.parameters.data();
      const auto vanishes = [&](const TableMargin& margin) {
        return std::exchange(shares, shares + margin.size)[margin.places[cell]] == 0;
      };
      if (std::ranges::none_of(hierarchy_.margins(), vanishes))
        return "the likelihood is greatest where some empty cells have probability 0";
    }
    return {};
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<LogLinearGeometry>(table, hierarchy_, has_zeros_);
  }

  std::vector<double> scores(std::span<const double>) const override {
    const std::size_t width = parameter_count();
    std::vector<double> indicators(bins() * width);
    for (std::size_t start = 0; const TableMargin& margin : hierarchy_.margins()) {
      for (std::size_t cell = 0; cell < bins(); ++cell)
        indicators[cell * width + start + margin.places[cell]] = 1;
      start += margin.size;
    }
    return indicators;
  }

 private:
  static constexpr double kTolerance = 1e-10;
  static constexpr int kFirstPasses = 64, kMostPasses = 1 << 15;

  bool has_closed_form() const { return hierarchy_.is_decomposable() && !has_zeros_; }

  void scale(std::span<const double> counts, int passes, std::span<double> fitted, char* converged,
             std::vector<double>& scratch) const {
    const std::size_t rows = counts.size() / bins();
    double* const room = aligned(scratch, 8 * (bins() + parameter_count())).data();
    // A long run comes back now and then, to be interrupted.
    const int at_once =
        std::clamp(static_cast<int>(2e7 / static_cast<double>(counts.size() + 1)), 1, passes);
    for (int done = 0; done < passes; done += at_once) {
      if (done > 0) checkpoint();
      scaling_kernels().scale({plan_.data(), plan_.size(), bins()}, counts.data(), rows,
                              std::min(at_once, passes - done), kTolerance, fitted.data(),
                              converged, room);
      if (std::all_of(converged, converged + rows, [](char own) { return own; })) return;
    }
  }

  // If the likelihood has no maximum inside the model, some empty cells fall towards 0, at least
  // as 1 / passes. Those that have halved in two doublings running are set to 0, and the rest
  // converge.
  void finish(std::span<const double> counts, std::span<double> fitted,
              std::vector<double>& scratch) const {
    constexpr double kHalved = 0.56;
    std::vector<double> before(bins());
    std::vector<int> halvings(bins());
    for (int passes = kFirstPasses; passes <= kMostPasses; passes *= 2) {
      checkpoint();
      std::ranges::copy(fitted, before.begin());
      char converged = false;
      scale(counts, passes, fitted, &converged, scratch);
      if (converged) return;
      for (std::size_t cell = 0; cell < bins(); ++cell) {
        const bool falls = counts[cell] == 0 && fitted[cell] < kHalved * before[cell];
        if ((halvings[cell] = falls ? halvings[cell] + 1 : 0) == 2) fitted[cell] = 0;
      }
    }
    report_step_limit();
  }

  void spread_total(double draws, std::span<double> fitted) const {
    if (sum(fitted) == 0) std::ranges::copy(possible_, fitted.begin());
    const double total = sum(fitted);
    if (std::abs(total - draws) < 0.5 && draws > 0) return;
    for (double& cell : fitted) cell *= draws / total;
  }

  void report_margins(std::span<const double> fitted, double draws, double* shares) const {
    const double per_draw = draws > 0 ? 1 / draws : 0;
    for (const TableMargin& margin : hierarchy_.margins()) {
      const std::size_t group = bins() / margin.size;
      for (const std::uint32_t *member = margin.members.data(), *end = member + bins();
           member < end;) {
        double total = 0;
        for (std::size_t i = 0; i < group; ++i) total += fitted[*member++];
        *shares++ = total * per_draw;
      }
    }
  }

  Hierarchy hierarchy_;
  std::vector<double> possible_;  // 1 or 0
  bool has_zeros_;
  std::vector<ScalingPlan::Margin> plan_;
};

}  // namespace

std::shared_ptr<Model> log_linear(const std::vector<std::size_t>& shape,
                                  const std::vector<std::vector<std::size_t>>& margins,
                                  std::span<const double> zeros) {
  return std::make_shared<LogLinear>(Hierarchy(shape, margins), zeros);
}

}  // namespace rmsgof
