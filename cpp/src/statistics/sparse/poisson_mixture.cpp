// Wang's (2007) constrained Newton method. With L_i(u) the likelihood of count i at the mean u,
// and f_i the mixture's, it maximises sum cells_i log f_i - n sum weights, whose maximum has
// weights that add up to 1. The derivative for new weight at u is D(u) = sum cells_i L_i(u) / f_i -
// n, and the greatest D bounds the likelihood still to be gained. Each round adds an atom at every
// peak of D, and takes a Newton step in the weights.
#include "statistics/sparse/poisson_mixture.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <vector>

#include "numeric/poisson_terms.hpp"
#include "rmsgof/runtime.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

// Distances are between square roots, where a Poisson law's standard deviation is 1/2.
constexpr double kGridStep = 0.25;
constexpr double kApart = 12;  // No mean gives two counts this far apart a likelihood above 1e-30.
constexpr double kMostLikelihoods = 2e6;
constexpr int kMostRounds = 200;

// A mean at which D is followed. It is an atom of the mixture if it has weight.
struct Point {
  double mean;
  std::size_t column;  // Where its L_i start.
  double weight = 0;
  bool on_grid = false;
  double height = 0, slope = 0;  // D and its derivative
};

struct Peak {
  double mean, height;
};

// The peak between two points of the cubic that matches D and its slope at both.
std::optional<Peak> peak_between(const Point& left, const Point& right) {
  const double width = right.mean - left.mean, rise = right.height - left.height;
  const double start = left.slope * width, end = right.slope * width;
  // At the fraction t of the way, the cubic's slope is start + 2 b t + a t^2.
  const double a = 3 * (start + end - 2 * rise), b = 3 * rise - 2 * start - end;
  const double square = b * b - a * start;
  if (square <= 0 || (b > 0 ? a >= 0 : start <= 0)) return {};
  const double t = b > 0 ? -(b + std::sqrt(square)) / a : start / (std::sqrt(square) - b);
  const double mean = left.mean + t * width;
  if (!(mean > left.mean && mean < right.mean)) return {};
  return Peak{mean, left.height + t * (start + t * (b + t * a / 3))};
}

class MixtureFit {
 public:
  explicit MixtureFit(std::span<const Frequency> data)
      : data_(data), log_counts_(data.size()), fitted_(data.size()), ratios_(data.size()) {
    for (std::size_t i = 0; i < data.size(); ++i) {
      cells_ += data[i].cells;
      log_counts_[i] = data[i].count > 0 ? std::log(data[i].count) : 0;
    }
    tolerance_ = kMixtureTolerance + 1e-14 * cells_;
    lay_grid();
  }

  double least_deviance() {
    // Counts that are not overdispersed are nearly always fitted best by a single mean.
    const double mean = mean_of(data_);
    double squares = 0;
    for (const auto [count, cells] : data_) squares += cells * (count - mean) * (count - mean);
    if (squares <= cells_ * mean && root_span() < kApart / 2) {
      add_atom(mean, 1);
      if (!add_peaks()) return deviance_of_fit();
      std::erase_if(points_, [](const Point& point) { return !point.on_grid; });
    }
    start_from_runs();
    for (int round = 0; round < kMostRounds && add_peaks() && step_weights(); ++round) {
      std::erase_if(points_, [&](const Point& point) {
        if (point.on_grid || point.weight > 0) return false;
        free_columns_.push_back(point.column);
        return true;
      });
    }
    return deviance_of_fit();
  }

 private:
  static double mean_of(std::span<const Frequency> data) {
    double cells = 0, total = 0;
    for (const Frequency& one : data) {
      cells += one.cells;
      total += one.cells * one.count;
    }
    return total / cells;
  }

  double root_span() const { return std::sqrt(data_.back().count) - std::sqrt(data_[0].count); }

  const double* column_of(const Point& point) const { return &likelihoods_[point.column]; }

  Point point_at(double mean) {
    if (free_columns_.empty()) {
      free_columns_.push_back(likelihoods_.size());
      likelihoods_.resize(likelihoods_.size() + data_.size());
    }
    const Point point{mean, free_columns_.back()};
    free_columns_.pop_back();
    const double log_mean = std::log(mean);
    for (std::size_t i = 0; i < data_.size(); ++i) {
      const double count = data_[i].count;
      // The short form saves a logarithm, but would cancel for large counts.
      const double loss = count < 32 && mean > 0
                              ? count * (log_counts_[i] - log_mean) - (count - mean)
                              : deviance(count, mean);
      likelihoods_[point.column + i] = loss < 300 ? std::exp(-loss) : 0;
    }
    return point;
  }

  // Every atom of the best mixture lies between the least and the greatest count.
  void lay_grid() {
    const double span = root_span(), steps = std::ceil(span / kGridStep);
    require(steps * static_cast<double>(data_.size()) <= kMostLikelihoods,
            "Profile cannot fit counts this varied in cells with equal expected counts; it is "
            "meant for small counts, so use a statistic such as \"g\"");
    const auto size = static_cast<std::size_t>(steps);
    points_.reserve(2 * size + 8);
    likelihoods_.reserve((2 * size + 8) * data_.size());
    for (std::size_t i = 0; i <= size; ++i) {
      if (i % 64 == 63) checkpoint();
      const double root = std::sqrt(data_[0].count) + span * static_cast<double>(i) / steps;
      points_.push_back(point_at(root * root));
      points_.back().on_grid = true;
    }
  }

  void add_atom(double mean, double weight) {
    const auto place = std::ranges::lower_bound(points_, mean, {}, &Point::mean);
    points_.insert(place, point_at(mean))->weight = weight;
  }

  // One atom for each run of close counts, so that no count starts out very unlikely.
  void start_from_runs() {
    for (std::size_t first = 0, last = 0; first < data_.size(); first = last) {
      const double root = std::sqrt(data_[first].count) + 1.5;
      double cells = 0;
      for (; last < data_.size() && data_[last].count <= root * root; ++last) {
        cells += data_[last].cells;
      }
      add_atom(mean_of(data_.subspan(first, last - first)), cells / cells_);
    }
  }

  // Scales the weights to add up to 1, and works out each f_i.
  void refit() {
    double mass = 0;
    for (const Point& point : points_) mass += point.weight;
    std::ranges::fill(fitted_, 0.0);
    for (Point& point : points_) {
      if (point.weight == 0) continue;
      const double weight = point.weight /= mass, *const column = column_of(point);
      for (std::size_t i = 0; i < data_.size(); ++i) fitted_[i] += weight * column[i];
    }
    for (std::size_t i = 0; i < data_.size(); ++i) ratios_[i] = data_[i].cells / fitted_[i];
  }

  double deviance_of_fit() {
    refit();
    double total = 0;
    for (std::size_t i = 0; i < data_.size(); ++i) total -= data_[i].cells * std::log(fitted_[i]);
    return total;
  }

  void measure(Point& point) const {
    const double* const column = column_of(point);
    double height = 0, moment = 0;
    for (std::size_t i = 0; i < data_.size(); ++i) {
      const double term = ratios_[i] * column[i];
      height += term;
      moment += term * (data_[i].count - point.mean);
    }
    point.height = height - cells_;
    // Near 0, only L_0(u) = exp(-u) and L_1(u) = u exp(1 - u) have a slope.
    point.slope = point.mean > 0
                      ? moment / point.mean
                      : (data_[1].count == 1 ? std::numbers::e * ratios_[1] : 0) - height;
  }

  // Lists the atoms and the peaks of D in `moving_`. Returns false if there is nothing to gain.
  bool add_peaks() {
    checkpoint();
    refit();
    for (Point& point : points_) measure(point);
    for (std::size_t i = 0; i + 1 < points_.size();) {
      const auto guess = peak_between(points_[i], points_[i + 1]);
      if (!guess || guess->height < -0.01) {
        ++i;
        continue;
      }
      Point point = point_at(guess->mean);
      measure(point);
      points_.insert(points_.begin() + static_cast<std::ptrdiff_t>(i + 1), point);
      // If the cubic promised much more than there is, look again on either side.
      if (guess->height <= tolerance_ || point.height >= guess->height / 2) i += 2;
    }
    moving_.clear();
    double highest = 0;
    for (std::size_t i = 0; i < points_.size(); ++i) {
      const double height = points_[i].height;
      const bool peaks = height > 0 && (i == 0 || height >= points_[i - 1].height) &&
                         (i + 1 == points_.size() || height >= points_[i + 1].height);
      if (points_[i].weight > 0 || peaks) moving_.push_back(i);
      highest = std::max(highest, height);
    }
    return highest > tolerance_;
  }

  // Minus the Hessian in the moving weights. Row j starts at `bands_[j]`: distant atoms share no
  // count.
  void set_curvature() {
    const std::size_t size = moving_.size();
    curvature_.resize(size * size);
    bands_.resize(size);
    work_.resize(data_.size());
    for (std::size_t j = 0, band = 0; j < size; ++j) {
      if (j % 16 == 15) checkpoint();
      const Point& point = points_[moving_[j]];
      const double root = std::max(std::sqrt(point.mean) - kApart, 0.0);
      while (points_[moving_[band]].mean < root * root) ++band;
      bands_[j] = band;
      const double* const column = column_of(point);
      for (std::size_t i = 0; i < data_.size(); ++i) work_[i] = column[i] * ratios_[i] / fitted_[i];
      for (std::size_t k = band; k <= j; ++k) {
        const double* const other = column_of(points_[moving_[k]]);
        double entry = 0;
        for (std::size_t i = 0; i < data_.size(); ++i) entry += work_[i] * other[i];
        curvature_[j * size + k] = entry;
      }
    }
  }

  // Solves curvature * direction = gradient in the weights that are free, by LDL'. Close atoms make
  // the matrix singular. A floor under the pivots then gives a long step, which drops one of them.
  void solve() {
    const std::size_t size = moving_.size();
    factor_.resize(size * size);
    work_.resize(size);
    for (std::size_t j = 0; j < size; ++j) {
      Weight& own = weights_[j];
      own.direction = own.inverse_pivot = 0;
      double* const row = &factor_[j * size];
      if (!own.free) {
        std::fill(row + bands_[j], row + j, 0.0);
        continue;
      }
      const double diagonal = curvature_[j * size + j];
      double pivot = diagonal, direction = own.gradient;
      for (std::size_t k = bands_[j]; k < j; ++k) {
        double entry = curvature_[j * size + k];
        for (std::size_t i = bands_[j]; i < k; ++i) entry -= work_[i] * factor_[k * size + i];
        work_[k] = entry;
        row[k] = entry * weights_[k].inverse_pivot;
        pivot -= entry * row[k];
        direction -= row[k] * weights_[k].direction;
      }
      own.inverse_pivot = 1 / std::max(pivot + 1e-14 * diagonal, 1e-14 * diagonal);
      own.direction = direction;
    }
    for (Weight& weight : weights_) weight.direction *= weight.inverse_pivot;
    for (std::size_t j = size; j-- > 0;) {
      for (std::size_t k = bands_[j]; k < j; ++k) {
        weights_[k].direction -= factor_[j * size + k] * weights_[j].direction;
      }
    }
  }

  // Climbs the quadratic model, holding each weight that reaches 0 there.
  void propose_weights() {
    weights_.clear();
    for (const std::size_t i : moving_) weights_.push_back({points_[i].weight, points_[i].height});
    for (std::size_t held = 1;; ++held) {
      if (held % 16 == 0) checkpoint();
      solve();
      double length = 1;
      Weight* blocker = nullptr;
      for (Weight& weight : weights_) {
        if (!(weight.value + length * weight.direction < 0)) continue;
        length = -weight.value / weight.direction;
        blocker = &weight;
      }
      for (Weight& weight : weights_) {
        if (weight.value == 0 && weight.direction < 0) weight.free = false;
        weight.value = std::max(weight.value + length * weight.direction, 0.0);
        weight.gradient *= 1 - length;
      }
      if (!blocker) return;
      blocker->value = 0;
      blocker->free = false;
    }
  }

  // Moves towards the proposed weights. Returns false if no step raises the likelihood.
  bool step_weights() {
    set_curvature();
    propose_weights();
    work_.assign(data_.size(), 0.0);
    double promise = 0;
    for (std::size_t j = 0; j < moving_.size(); ++j) {
      const Point& point = points_[moving_[j]];
      const double change = weights_[j].value - point.weight, *const column = column_of(point);
      promise += change * point.height;
      for (std::size_t i = 0; i < data_.size(); ++i) work_[i] += change * column[i];
    }
    for (double length = 1; promise > 0 && length > 1e-9; length /= 2) {
      // The gain is length * promise less this; the series spares most steps their logarithms.
      double loss = 0;
      for (std::size_t i = 0; i < data_.size(); ++i) {
        const double x = length * work_[i] / fitted_[i];
        loss += data_[i].cells *
                (std::abs(x) < 0.01 ? x * x * (0.5 - x / 3) : x - std::log1p(std::max(x, -1.0)));
      }
      if (!(loss <= 0.75 * length * promise)) continue;
      for (std::size_t j = 0; j < moving_.size(); ++j) {
        double& weight = points_[moving_[j]].weight;
        weight = (1 - length) * weight + length * weights_[j].value;
      }
      return true;
    }
    return false;
  }

  struct Weight {
    double value, gradient;
    bool free = true;
    double direction = 0, inverse_pivot = 0;
  };

  std::span<const Frequency> data_;
  double cells_ = 0, tolerance_;
  std::vector<double> log_counts_, fitted_, ratios_, likelihoods_;
  std::vector<Point> points_;  // in ascending order of mean
  std::vector<std::size_t> free_columns_, moving_, bands_;
  std::vector<Weight> weights_;
  std::vector<double> curvature_, factor_, work_;
};

double cells_in(std::span<const Frequency> frequencies) {
  double cells = 0;
  for (const Frequency& one : frequencies) cells += one.cells;
  return cells;
}

}  // namespace

// Runs of counts that lie far apart share no atom, and are fitted separately.
double least_mixture_deviance(std::span<const Frequency> frequencies) {
  const double all_cells = cells_in(frequencies);
  const auto root = [&](std::size_t i) { return std::sqrt(frequencies[i].count); };
  double total = 0;
  for (std::size_t first = 0, last = 1; first < frequencies.size(); first = last++) {
    while (last < frequencies.size() && root(last) - root(last - 1) < kApart) ++last;
    const auto run = frequencies.subspan(first, last - first);
    const double cells = cells_in(run);
    if (cells < all_cells) total += cells * std::log(all_cells / cells);
    if (root(last - 1) > root(first)) total += MixtureFit(run).least_deviance();
  }
  return total;
}

}  // namespace rmsgof
