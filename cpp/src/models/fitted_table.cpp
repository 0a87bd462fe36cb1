#include "rmsgof/fitted_table.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"

namespace rmsgof {

FittedTable FittedTable::stratum(std::size_t index) const {
  const auto own = [&, count = strata()](std::span<const double> values) {
    return values.subspan(index * (values.size() / count), values.size() / count);
  };
  return {model ? &model->stratum() : nullptr,
          sampling,
          own(counts),
          own(expected),
          own(log_expected),
          own(parameters),
          sum(own(counts))};
}

std::vector<std::size_t> FittedTable::impossible_hits() const {
  std::vector<std::size_t> hits;
  // Usually no bin is impossible. Only the bits of +0 and -0 give a sign here, and integer
  // arithmetic runs in SIMD lanes on every processor.
  std::uint64_t signs = 0;
  for (const double x : expected) signs |= (std::bit_cast<std::uint64_t>(x) << 1 >> 1) - 1;
  if (signs >> 63 == 0) return hits;
  for (std::size_t bin = 0; bin < bins(); ++bin) {
    const bool underflows = !log_expected.empty() && log_expected[bin] > -kInfinity;
    if (counts[bin] > 0 && expected[bin] == 0 && !underflows) hits.push_back(bin);
  }
  return hits;
}

std::size_t FittedTable::extra_letters() const {
  if (impossible_hits().empty()) return 0;
  const auto unseen = std::ranges::count(counts, 0.0),
             impossible = std::ranges::count(expected, 0.0);
  return static_cast<std::size_t>(std::max(impossible, unseen) - unseen);
}

}  // namespace rmsgof
