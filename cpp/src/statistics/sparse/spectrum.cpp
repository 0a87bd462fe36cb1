#include "statistics/sparse/spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "rmsgof/limit.hpp"
#include "rmsgof/runtime.hpp"
#include "statistics/prepared.hpp"
#include "statistics/sparse/ranking.hpp"

namespace rmsgof {
namespace {

// Collects a table's cells in any order. Empty cells may be left out.
class SpectrumBuilder {
 public:
  explicit SpectrumBuilder(std::span<const double> class_sizes)
      : sizes_(class_sizes), small_(class_sizes.size() * kSmall) {}

  void add(std::uint32_t cell_class, double count) {
    const auto whole = static_cast<int>(std::min<double>(count, kSmall - 1));
    if (whole == count) {
      ++small_[std::size_t{cell_class} * kSmall + static_cast<std::size_t>(whole)];
    } else {
      others_.emplace_back(cell_class, count);
    }
  }

  Spectrum finish() {
    std::ranges::sort(others_);
    Spectrum spectrum;
    auto& list = spectrum.frequencies;
    list.reserve(small_.size());
    spectrum.starts.reserve(sizes_.size() + 1);
    auto other = others_.begin();
    for (std::size_t k = 0; k < sizes_.size(); ++k) {
      const auto start = static_cast<std::ptrdiff_t>(list.size());
      spectrum.starts.push_back(list.size());
      double empty = sizes_[k];
      for (std::size_t count = 1; count < kSmall; ++count) {
        const double cells = small_[k * kSmall + count];
        if (cells > 0) list.push_back({static_cast<double>(count), cells});
        empty -= cells;
      }
      while (other != others_.end() && other->first == k) {
        const auto end = std::upper_bound(other, others_.end(), *other);
        list.push_back({other->second, static_cast<double>(end - other)});
        empty -= list.back().cells;
        other = end;
      }
      if (empty > 0) list.push_back({0, empty});
      std::ranges::sort(list.begin() + start, list.end(), {}, &Frequency::count);
    }
    spectrum.starts.push_back(list.size());
    return spectrum;
  }

 private:
  static constexpr std::size_t kSmall = 16;

  std::span<const double> sizes_;
  std::vector<std::uint32_t> small_;
  std::vector<std::pair<std::uint32_t, double>> others_;
};

class SpectrumScorer final : public Scorer {
 public:
  SpectrumScorer(const SpectrumStatistic& statistic, std::span<const double> expected)
      : class_of_(expected.size(), Ranking::kUnranked) {
    // A little under a quarter, so that rounding cannot decide whether 1.25 joins 1.
    constexpr double kWidth = 0.25 - 1e-8;
    const Ranking ranking(expected);
    const std::span<const double> means = ranking.expected;
    std::vector<CellClass> classes;
    for (std::size_t first = 0, last = 0; first < means.size(); first = last) {
      const double least = means[first], end = least + kWidth * std::min(least, std::sqrt(least));
      for (; last < means.size() && means[last] <= end; ++last) {
        class_of_[ranking.cells[last]] = static_cast<std::uint32_t>(classes.size());
      }
      sizes_.push_back(static_cast<double>(last - first));
      classes.push_back({sizes_.back(), sum(means.subspan(first, last - first)) / sizes_.back()});
    }
    if (!classes.empty()) rule_ = statistic.rule_for(std::move(classes));
  }

  void score(std::span<const double> counts, std::span<double> values) const override {
    const std::size_t bins = class_of_.size();
    for (std::size_t row = 0; row < values.size(); ++row) {
      values[row] = score_cells(counts.subspan(row * bins, bins), [](std::size_t i) { return i; });
    }
  }

  bool sparse() const override { return true; }

  double score_sparse(const SparseTable& table, std::vector<double>&) const override {
    prefetch(class_of_, table.cells);
    return score_cells(table.counts, [&](std::size_t i) { return table.cells[i]; });
  }

 private:
  template <class CellAt>
  double score_cells(std::span<const double> counts, CellAt cell_at) const {
    checkpoint();
    SpectrumBuilder builder(sizes_);
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const std::uint32_t cell_class = class_of_[cell_at(i)];
      if (cell_class != Ranking::kUnranked) {
        builder.add(cell_class, counts[i]);
      } else if (counts[i] > 0) {
        return kInfinity;
      }
    }
    return rule_ ? rule_(builder.finish()) : 0;
  }

  std::vector<std::uint32_t> class_of_;
  std::vector<double> sizes_;
  SpectrumStatistic::Rule rule_;
};

}  // namespace

void SpectrumStatistic::score(const Tables& tables, std::span<double> values) const {
  score_by_preparing(*this, tables, values);
}

std::unique_ptr<Scorer> SpectrumStatistic::prepare(std::span<const double> expected, bool) const {
  return std::make_unique<SpectrumScorer>(*this, expected);
}

std::unique_ptr<Limit> SpectrumStatistic::asymptotic_limit(const Geometry&) const {
  return no_limit("the likelihood ratio of a mixture has no chi-square limit");
}

// Equal spectra give equal bits. Beyond that, a log-likelihood moves by |c - e| times the relative
// error of e in each cell, and the Cauchy-Schwarz inequality bounds the sum.
double SpectrumStatistic::tie_width(double value, std::span<const double> expected,
                                    double fit_error) const {
  const double total = sum(expected), size = std::abs(value) + 1;
  const double gaps = std::sqrt(total * (size + std::min(total, 1.0 * expected.size())));
  return 1e-11 * size + (1e-14 + 16 * fit_error) * (size + gaps);
}

}  // namespace rmsgof
