// The symmetric likelihood ratio of Samusenko (2012, section 3.4). In each cluster, log e is normal
// with standard deviation 1/2 and the count comes from a mixture of five Poisson laws, its atoms.
#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/poisson_terms.hpp"
#include "rmsgof/runtime.hpp"
#include "rmsgof/sparse.hpp"
#include "runtime/require.hpp"
#include "statistics/sparse/array_kernels.hpp"
#include "statistics/sparse/spectrum.hpp"

namespace rmsgof {
namespace {

// The atoms start at these multiples of their cluster's typical expected count.
constexpr std::array kStarts{0.25, 0.5, 1.0, 2.0, 4.0};
constexpr std::size_t kAtoms = kStarts.size();
// They stay above this multiple: at 0, a cluster of empty cells would score infinity.
constexpr double kLeastMultiple = 0.01;
constexpr int kRounds = 25;
// No likelihood falls further than this below its best rival, so that no product underflows.
constexpr double kLeastLogWeight = -300;

// Replaces each run of `width` exponents by their exponentials over the run's largest.
void exponentiate_runs(std::vector<double>& exponents, std::size_t width) {
  for (std::size_t start = 0; start < exponents.size(); start += width) {
    const auto run = std::span(exponents).subspan(start, width);
    double top = run[0];
    for (const double exponent : run) top = std::max(top, exponent);
    for (double& exponent : run) exponent = std::max(exponent - top, kLeastLogWeight);
  }
  array_kernels().exponentials(exponents.data(), exponents.size());
}

// A class's Poisson law, on the positive counts that matter.
struct NullLaw {
  explicit NullLaw(double mean) : log_mean(std::log(mean)) {
    const double reach = 10 * std::sqrt(mean) + 12;
    first = static_cast<std::size_t>(std::max(mean - reach, 1.0));
    probabilities.resize(static_cast<std::size_t>(mean + reach) - first + 1);
    double probability = std::exp(-poisson_surprisal(static_cast<double>(first), mean));
    for (std::size_t i = 0; i < probabilities.size(); ++i) {
      probabilities[i] = probability;
      probability *= mean / static_cast<double>(first + i + 1);
    }
  }

  double log_mean;
  std::size_t first;
  std::vector<double> probabilities;
};

// Clusters that start alike stay alike, so they are fitted as one.
struct Start {
  double centre, copies;
};

// Arrays run over (class or distinct count) x cluster x atom, the last index fastest.
class ClusterFit {
 public:
  ClusterFit(const Spectrum& spectrum, std::span<const NullLaw> laws, std::span<const Start> starts)
      : spectrum_(spectrum), laws_(laws), clusters_(starts.size()), logs_(clusters_ * kAtoms) {
    for (const Frequency& one : spectrum.frequencies) counts_.push_back(one.count);
    std::ranges::sort(counts_);
    counts_.erase(std::unique(counts_.begin(), counts_.end()), counts_.end());
    for (const Frequency& one : spectrum.frequencies) {
      const auto place = std::ranges::lower_bound(counts_, one.count) - counts_.begin();
      count_index_.push_back(static_cast<std::size_t>(place));
    }
    for (const auto [centre, copies] : starts) {
      centres_.push_back(centre);
      for (const double multiple : kStarts) means_.push_back(multiple * std::exp(centre));
      logs_.insert(logs_.end(), kAtoms, copies);
    }
    take_logs();
    nearness_.resize(laws.size() * clusters_);
    atom_odds_.resize(counts_.size() * means_.size());
    cluster_odds_.resize(counts_.size() * clusters_);
  }

  // The E step.
  void assign_cells() {
    checkpoint();
    set_odds();
    class_cells_.assign(nearness_.size(), 0.0);
    cells_per_odds_.assign(cluster_odds_.size(), 0.0);
    for (std::size_t c = 0; c < laws_.size(); ++c) {
      const double* const near = &nearness_[c * clusters_];
      for (std::size_t i = spectrum_.starts[c]; i < spectrum_.starts[c + 1]; ++i) {
        const std::size_t row = count_index_[i] * clusters_;
        double total = 0;
        for (std::size_t m = 0; m < clusters_; ++m) total += near[m] * cluster_odds_[row + m];
        const double scale = spectrum_.frequencies[i].cells / total;
        for (std::size_t m = 0; m < clusters_; ++m) {
          cells_per_odds_[row + m] += scale * near[m];
          class_cells_[c * clusters_ + m] += scale * near[m] * cluster_odds_[row + m];
        }
      }
    }
  }

  // The M step. An atom's weight is its number of cells, which folds in its cluster's share.
  void move_clusters() {
    for (std::size_t m = 0; m < clusters_; ++m) {
      double cells = 0, logs = 0;
      for (std::size_t c = 0; c < laws_.size(); ++c) {
        cells += class_cells_[c * clusters_ + m];
        logs += class_cells_[c * clusters_ + m] * laws_[c].log_mean;
      }
      centres_[m] = logs / cells;
      std::array<double, kAtoms> weights{}, totals{};
      for (std::size_t y = 0; y < counts_.size(); ++y) {
        const std::size_t at = y * clusters_ + m;
        for (std::size_t k = 0; k < kAtoms; ++k) {
          const double share = cells_per_odds_[at] * atom_odds_[at * kAtoms + k];
          weights[k] += share;
          totals[k] += share * counts_[y];
        }
      }
      const double least = kLeastMultiple * std::exp(centres_[m]);
      for (std::size_t k = 0; k < kAtoms; ++k) {
        means_[m * kAtoms + k] = std::max(totals[k] / weights[k], least);
        logs_[means_.size() + m * kAtoms + k] = weights[k];
      }
    }
    take_logs();
  }

  // Formula (3.31), after an E step.
  double statistic() const {
    const std::size_t null_end = laws_.back().first + laws_.back().probabilities.size();
    const auto end = static_cast<std::size_t>(std::min(counts_.back() + 1, 1.0 * null_end));
    std::vector<double> counts(counts_);
    for (std::size_t count = 0; count < end; ++count) counts.push_back(static_cast<double>(count));
    double total = 0;
    for (std::size_t m = 0; m < clusters_; ++m) {
      checkpoint();
      const std::vector<double> ratios = log_ratios(m, counts);
      for (std::size_t y = counts_[0] == 0 ? 1 : 0; y < counts_.size(); ++y) {
        const std::size_t at = y * clusters_ + m;
        total += cells_per_odds_[at] * cluster_odds_[at] * ratios[y];
      }
      for (std::size_t c = 0; c < laws_.size(); ++c) {
        const NullLaw& law = laws_[c];
        double average = 0;
        for (std::size_t i = 0; i < law.probabilities.size() && law.first + i < end; ++i) {
          average += law.probabilities[i] * ratios[counts_.size() + law.first + i];
        }
        total -= class_cells_[c * clusters_ + m] * average;
      }
    }
    return total;
  }

 private:
  void take_logs() {
    std::ranges::copy(means_, logs_.begin());
    array_kernels().logarithms(logs_.data(), logs_.size());
  }

  double log_weight(std::size_t atom) const { return logs_[means_.size() + atom]; }

  // The log of the atom's weight times the count's probability under it, but for log(count!).
  double exponent(std::size_t atom, double count) const {
    return count * logs_[atom] + (log_weight(atom) - means_[atom]);
  }

  void set_odds() {
    for (std::size_t c = 0; c < laws_.size(); ++c) {
      for (std::size_t m = 0; m < clusters_; ++m) {
        const double gap = laws_[c].log_mean - centres_[m];
        nearness_[c * clusters_ + m] = -2 * gap * gap;
      }
    }
    exponentiate_runs(nearness_, clusters_);
    const std::size_t atoms = means_.size();
    for (std::size_t y = 0; y < counts_.size(); ++y) {
      const double count = counts_[y];
      for (std::size_t a = 0; a < atoms; ++a) atom_odds_[y * atoms + a] = exponent(a, count);
    }
    exponentiate_runs(atom_odds_, atoms);
    for (std::size_t at = 0; at < cluster_odds_.size(); ++at) {
      double odds = 0;
      for (std::size_t k = 0; k < kAtoms; ++k) odds += atom_odds_[at * kAtoms + k];
      cluster_odds_[at] = odds;
    }
  }

  // For each count, the log of its probability in cluster m over that at the cluster's centre.
  std::vector<double> log_ratios(std::size_t m, std::span<const double> counts) const {
    double mass = 0;
    for (std::size_t k = 0; k < kAtoms; ++k) mass += std::exp(log_weight(m * kAtoms + k));
    const double offset = std::exp(centres_[m]) - std::log(mass);
    std::vector<double> ratios(counts.size()), odds(counts.size() * kAtoms), sums(counts.size());
    for (std::size_t y = 0; y < counts.size(); ++y) {
      const auto own = std::span(odds).subspan(y * kAtoms, kAtoms);
      for (std::size_t k = 0; k < kAtoms; ++k) own[k] = exponent(m * kAtoms + k, counts[y]);
      ratios[y] = std::ranges::max(own) - counts[y] * centres_[m] + offset;
    }
    exponentiate_runs(odds, kAtoms);
    for (std::size_t i = 0; i < odds.size(); ++i) sums[i / kAtoms] += odds[i];
    array_kernels().logarithms(sums.data(), sums.size());
    for (std::size_t y = 0; y < counts.size(); ++y) ratios[y] += sums[y];
    return ratios;
  }

  const Spectrum& spectrum_;
  std::span<const NullLaw> laws_;
  std::size_t clusters_;
  std::vector<double> counts_;            // the distinct ones, ascending
  std::vector<std::size_t> count_index_;  // of each frequency
  // The parameters. `logs_` holds the logarithms of the atoms' means, then those of their weights.
  std::vector<double> centres_, means_, logs_;
  // A cell joins a cluster with odds nearness_ * cluster_odds_, the sum of the cluster's
  // atom_odds_.
  std::vector<double> nearness_, atom_odds_, cluster_odds_;
  // The cells that join each cluster: by class, and by count after dividing by cluster_odds_.
  std::vector<double> class_cells_, cells_per_odds_;
};

// The centres start at evenly spaced quantiles of the cells' log e.
std::vector<Start> starts_for(std::span<const CellClass> classes, double clusters) {
  double cells = 0, passed = 0, placed = 0;
  for (const CellClass& one : classes) cells += one.cells;
  std::vector<Start> starts;
  for (const CellClass& one : classes) {
    passed += one.cells;
    const double before = placed;
    while ((placed + 0.5) * cells < passed * clusters) ++placed;
    if (placed > before) starts.push_back({std::log(one.mean), placed - before});
  }
  return starts;
}

class SoftClustered final : public SpectrumStatistic {
 public:
  explicit SoftClustered(std::size_t clusters) : clusters_(clusters) {}

  Rule rule_for(std::vector<CellClass> classes) const override {
    require(classes.back().mean <= kMaxClusteredExpected,
            "SoftClustered takes expected counts of at most 10,000; it is meant for small counts, "
            "so use a statistic such as \"g\"");
    std::vector<NullLaw> laws;
    for (const CellClass& one : classes) laws.emplace_back(one.mean);
    auto starts = starts_for(classes, static_cast<double>(clusters_));
    return [laws = std::move(laws), starts = std::move(starts)](const Spectrum& spectrum) {
      ClusterFit fit(spectrum, laws, starts);
      fit.assign_cells();
      for (int round = 0; round < kRounds; ++round) {
        fit.move_clusters();
        fit.assign_cells();
      }
      return fit.statistic();
    };
  }

  std::string display_name() const override {
    return "soft-clustered(" + std::to_string(clusters_) + ")";
  }

  double scoring_nanoseconds(double bins) const override {
    return 10'000 * static_cast<double>(clusters_) + 5 * bins;
  }

 private:
  std::size_t clusters_;
};

}  // namespace

std::shared_ptr<Statistic> soft_clustered(std::size_t clusters) {
  require(clusters > 0 && clusters <= kMaxClusters, "clusters must be between 1 and 100");
  return std::make_shared<SoftClustered>(clusters);
}

}  // namespace rmsgof
