// A power law with an open tail, after a head that is fitted exactly.
#include <algorithm>
#include <cmath>

#include "engine/occupied.hpp"
#include "models/head_geometry.hpp"
#include "models/power_law/tail.hpp"
#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/models.hpp"
#include "rmsgof/statistics.hpp"
#include "runtime/require.hpp"
#include "statistics/recognised.hpp"

namespace rmsgof {
namespace {

constexpr double kPowerLawError = 1e-10;

TailFit fit_dense(const TailFitter& fitter, std::span<const double> counts) {
  Occupied occupied;
  occupied.gather(counts);
  return fitter.fit(occupied.view());
}

// A free xmin takes a fit for each occupied bin, and a pass over the later ones for the best few.
double tail_fitting_nanoseconds(const TailFitter& fitter, double occupied) {
  return 2000 + occupied * (fitter.xmin ? 40 : 800);
}

// The Kolmogorov-Smirnov distance within the tail, which the fit finds on its way.
class TailDistance final : public Statistic {
 public:
  explicit TailDistance(TailFitter fitter) : fitter_(std::move(fitter)) {}

  std::string display_name() const override { return "ks"; }
  bool fits_by_itself() const override { return true; }

  void score(const Tables& tables, std::span<double> values) const override {
    for (std::size_t row = 0; row < values.size(); ++row)
      values[row] = fit_dense(fitter_, tables.counts_of(row)).distance;
  }

  std::unique_ptr<Scorer> prepare(std::span<const double>, bool) const override {
    return std::make_unique<Prepared>(*this);
  }

  double tie_width(double, std::span<const double>, double error) const override { return error; }

  std::unique_ptr<Limit> asymptotic_limit(const Geometry& geometry) const override {
    return kolmogorov_smirnov()->asymptotic_limit(geometry);
  }

  double scoring_nanoseconds(double bins) const override {
    return bins + tail_fitting_nanoseconds(fitter_, bins / 8);
  }

  std::optional<double> sparse_nanoseconds(double, double occupied) const override {
    return tail_fitting_nanoseconds(fitter_, occupied);
  }

 private:
  class Prepared final : public Scorer {
   public:
    explicit Prepared(const TailDistance& statistic) : statistic_(statistic) {}

    void score(std::span<const double> counts, std::span<double> values) const override {
      statistic_.score({statistic_.fitter_.bins, counts, counts}, values);
    }

    bool sparse() const override { return true; }

    double score_sparse(const SparseTable& table, std::vector<double>&) const override {
      return statistic_.fitter_.fit(table).distance;
    }

   private:
    const TailDistance& statistic_;
  };

  TailFitter fitter_;
};

// The bins from xmin on.
class PowerTailGeometry final : public Geometry {
 public:
  PowerTailGeometry(const FittedTable& tail, const PowerTail& law, bool fits_exponent)
      : Geometry(tail), law_(law), fits_exponent_(fits_exponent) {}

 private:
  std::vector<double> find_scores() const override {
    std::vector<double> logarithms;
    const std::size_t last = law_.first() + table().bins() - 1;
    for (std::size_t bin = law_.first();
         fits_exponent_ && law_.exponent() < kInfinity && bin <= last; ++bin)
      logarithms.push_back(law_.log_mean(bin, last));
    return logarithms;
  }

  PowerTail law_;
  bool fits_exponent_;
};

class PowerLawGeometry final : public HeadGeometry {
 public:
  PowerLawGeometry(const FittedTable& table, const PowerTail& law, const TailFitter& fitter)
      : HeadGeometry(table, std::make_unique<PowerTailGeometry>(bins_from(law.first(), table), law,
                                                                !fitter.exponent)),
        law_(law),
        fits_xmin_(!fitter.xmin) {}

  std::string refusal() const override {
    return fits_xmin_ ? "xmin is a discrete parameter, chosen by a search; give it a value" : "";
  }

  // The exponent's is that at the fitted xmin, as it is usually reported.
  std::vector<double> parameter_errors() const override {
    return {1 / std::sqrt(sum(table().counts.subspan(law_.first())) * law_.information()), NAN};
  }

 private:
  PowerTail law_;
  bool fits_xmin_;
};

class PowerLaw final : public Model {
 public:
  explicit PowerLaw(TailFitter fitter) : Model(fitter.bins, 2), fitter_(std::move(fitter)) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double> parameters) const override {
    const TailFit found = fit_dense(fitter_, counts);
    for (std::size_t bin = 0; bin < bins(); ++bin)
      expected[bin] = expected_in(found, bin, counts[bin]);
    parameters[0] = found.law.exponent();
    parameters[1] = fitter_.grid->starts[found.law.first()];
  }

  std::optional<double> sparse_fitting_nanoseconds(double occupied) const override {
    return tail_fitting_nanoseconds(fitter_, occupied) + 5000 + 20 * occupied;
  }

  void fit_sparse(const SparseTable& table, std::span<const double>, std::span<double> expected,
                  double* squares) const override {
    const TailFit found = fitter_.fit(table);
    double head_squares = 0;
    for (std::size_t i = 0; i < expected.size(); ++i) {
      expected[i] = expected_in(found, table.cells[i], table.counts[i]);
      if (table.cells[i] < found.law.first()) head_squares += expected[i] * expected[i];
    }
    if (squares)
      *squares =
          head_squares + found.draws * found.draws * found.law.collision_probability(bins() - 1);
  }

  std::shared_ptr<Statistic> own_form_of(const Statistic& statistic) const override {
    return is_kolmogorov_smirnov(statistic) ? std::make_shared<TailDistance>(fitter_) : nullptr;
  }

  bool refits(Sampling sampling) const override {
    return free_parameters() > 0 || sampling == Sampling::poisson;
  }

  // With a free xmin the head has no set size, and is not counted.
  std::size_t free_parameters() const override {
    return !fitter_.exponent + (fitter_.xmin ? fitter_.grid->bin_of(*fitter_.xmin) : 1);
  }

  double fit_error() const override { return kPowerLawError; }
  double fitting_nanoseconds() const override { return 3000 + 30 * static_cast<double>(bins()); }
  Tail tail_kind() const override { return Tail::open; }
  bool is_law_on_values() const override { return true; }

  std::size_t bins_in_reach(const FittedTable& table, double negligible,
                            std::size_t most) const override {
    const PowerTail law = law_of(table.parameters);
    std::size_t low = law.first(), high = fitter_.grid->starts.size() - 1;
    while (high - low > 1) {
      const std::size_t middle = (low + high) / 2;
      (law.survival(middle) * table.draws < negligible ? high : low) = middle;
    }
    return std::min(high + 1, most);
  }

  std::shared_ptr<Model> with_bins(std::size_t size) const override {
    return power_law(std::min(size, fitter_.grid->starts.size()), fitter_.exponent, fitter_.xmin);
  }

  std::string boundary_note(const FittedTable& table) const override {
    return table.parameters[0] < kInfinity
               ? ""
               : "the tail has no value above xmin, so the exponent is infinite";
  }

  std::unique_ptr<Geometry> residual_geometry(const FittedTable& table) const override {
    return std::make_unique<PowerLawGeometry>(table, law_of(table.parameters), fitter_);
  }

  // The head is on no common scale with the tail, and cannot underflow.
  std::vector<double> log_weights(std::span<const double> parameters) const override {
    const PowerTail law = law_of(parameters);
    std::vector<double> weights(bins(), -kInfinity);
    for (std::size_t bin = law.first(); bin < bins(); ++bin)
      weights[bin] = law.log_weight(bin, bins() - 1);
    return weights;
  }

 private:
  PowerTail law_of(std::span<const double> parameters) const {
    return {*fitter_.grid, fitter_.grid->bin_of(parameters[1]), parameters[0]};
  }

  double expected_in(const TailFit& found, std::size_t bin, double count) const {
    return bin < found.law.first() ? count : found.draws * found.law.probability(bin, bins() - 1);
  }

  TailFitter fitter_;
};

void check_xmin(std::optional<double> xmin) {
  require(!xmin || (*xmin >= 1 && *xmin <= 1e15 && *xmin == std::floor(*xmin)),
          "xmin must be a whole number between 1 and 10^15");
}

}  // namespace

std::vector<double> power_law_starts(std::optional<double> xmin) {
  check_xmin(xmin);
  return ValueGrid::with_edge(xmin)->starts;
}

std::shared_ptr<Model> power_law(std::size_t bins, std::optional<double> exponent,
                                 std::optional<double> xmin) {
  check_xmin(xmin);
  require(!exponent || (*exponent > 1 && *exponent <= 1000),
          "exponent must be above 1, and at most 1000");
  auto grid = ValueGrid::with_edge(xmin);
  require(bins > 0 && bins <= grid->starts.size(),
          "there must be from 1 bin to as many as power_law_starts has");
  if (xmin) bins = std::max(bins, grid->bin_of(*xmin) + 2);
  return std::make_shared<PowerLaw>(TailFitter{std::move(grid), bins, exponent, xmin});
}

}  // namespace rmsgof
