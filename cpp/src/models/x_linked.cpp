// Hardy-Weinberg proportions on the X chromosome (Graffelman and Weir 2016). The bins are the
// females AA, Aa and aa, and then the males A and a.
#include <algorithm>
#include <numbers>

#include "models/table_model.hpp"
#include "numeric/poisson_terms.hpp"
#include "numeric/sums.hpp"
#include "random/variates.hpp"
#include "rmsgof/conditioning.hpp"
#include "rmsgof/models.hpp"

namespace rmsgof {
namespace {

constexpr double kCopiesOfA[] = {2, 1, 0, 1, 0};

// The copies of each allele are dealt at random to the females' and the males' chromosomes.
class SexesAndAlleles final : public Conditioning {
 public:
  enum Margin : std::uint32_t { kMales, kFemales, kCopies };

  std::size_t margins() const override { return 3; }

  std::vector<Use> uses(std::size_t cell) const override {
    std::vector<Use> used{{cell < 3 ? kFemales : kMales, 1}};
    if (kCopiesOfA[cell] > 0) used.push_back({kCopies, kCopiesOfA[cell]});
    return used;
  }

  void deal(std::span<const double> margins, Stream& stream,
            std::span<double> table) const override {
    const double males = margins[kMales], females = margins[kFemales];
    const double in_males = hypergeometric(stream, males, margins[kCopies], males + 2 * females);
    const double rest = margins[kCopies] - in_males;
    const double first = hypergeometric(stream, females, rest, 2 * females);
    const double both = hypergeometric(stream, first, rest - first, females);
    table[0] += both;
    table[1] += rest - 2 * both;
    table[2] += females - rest + both;
    table[3] += in_males;
    table[4] += males - in_males;
  }

  double mean(std::size_t cell, std::span<const double> margins) const override {
    const double all = margins[kMales] + 2 * margins[kFemales], big = margins[kCopies];
    const double small = all - big, people = margins[cell < 3 ? kFemales : kMales];
    if (people < 1 || big < 0 || small < 0) return 0;
    if (cell >= 3) return people * (cell == 3 ? big : small) / all;
    const double pairs[] = {big * (big - 1), 2 * big * small, small * (small - 1)};
    return people * pairs[cell] / (all * (all - 1));
  }

  double log_probability(std::span<const double> table) const override {
    const std::vector<double> totals = margins_of(table);
    const double all = totals[kMales] + 2 * totals[kFemales];
    double total =
        table[1] * std::numbers::ln2 + log_factorial(all - totals[kCopies]) - log_factorial(all);
    for (const double margin : totals) total += log_factorial(margin);
    for (const double count : table) total -= log_factorial(count);
    return total;
  }
};

class XLinked final : public TableModel {
 public:
  explicit XLinked(bool conditional)
      : TableModel(5, 2), law_(conditional ? std::make_shared<SexesAndAlleles>() : nullptr) {}

  void fit(std::span<const double> counts, std::span<const double>, std::span<double> expected,
           std::span<double> frequencies) const override {
    const double females = sum(counts.first(3)), males = counts[3] + counts[4];
    const double all = 2 * females + males, copies = dot(counts, kCopiesOfA);
    const double p = frequencies[0] = all > 0 ? copies / all : 0;
    const double q = frequencies[1] = all > 0 ? (all - copies) / all : 0;
    const double fitted[] = {females * p * p, 2 * females * p * q, females * q * q, males * p,
                             males * q};
    std::ranges::copy(fitted, expected.begin());
  }

  bool refits(Sampling) const override { return !law_; }
  std::shared_ptr<Model> conditional_form() const override { return x_linked_hardy_weinberg(true); }
  bool fits_parameters() const override { return true; }
  std::shared_ptr<const Conditioning> conditioning() const override { return law_; }

  // In the allele's log-odds, and in that of being male.
  std::vector<double> scores(std::span<const double>) const override {
    return {2, 0, 1, 0, 0, 0, 1, 1, 0, 1};
  }

 private:
  std::shared_ptr<const Conditioning> law_;
};

}  // namespace

std::shared_ptr<Model> x_linked_hardy_weinberg(bool conditional) {
  return std::make_shared<XLinked>(conditional);
}

}  // namespace rmsgof
