#include "exact/ball.hpp"

#include <algorithm>
#include <cmath>

#include "numeric/constants.hpp"
#include "rmsgof/exact.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof::exact {

Ball::Ball(const Support& support, const AdditiveStatistic& statistic, double bound,
           double most_terms)
    : cells_(support.cells.size()) {
  std::size_t work = 0;
  const auto term_of = [&](std::size_t index, double count) {
    if (static_cast<double>(++work) > most_terms) throw TooLarge();
    if (work % 65'536 == 0) checkpoint();
    const Cell& cell = support.cells[index];
    const double most =
        std::min(support.margins[cell.stage],
                 support.margins[cell.cross == kNoMargin ? cell.stage : cell.cross]);
    return count < 0 || count > most ? kInfinity : cell.term(statistic, count);
  };

  std::vector<double> least(cells_.size());
  double later = 0, size = std::abs(bound);
  for (std::size_t i = cells_.size(); i-- > 0;) {
    double count = std::round(support.cells[i].expected);
    least[i] = term_of(i, count);
    for (const double step : {1.0, -1.0}) {
      for (double next; (next = term_of(i, count + step)) < least[i]; count += step)
        least[i] = next;
    }
    cells_[i] = {count, count, bound - later, {}};
    later += least[i];
    size += std::abs(least[i]);
  }
  // A table near the bound stays in, whatever the rounding, for the network to decide.
  const double margin = 1e-9 * size;
  for (std::size_t i = 0; i < cells_.size(); ++i) {
    Terms& own = cells_[i];
    own.room += margin;
    const double most = std::min(bound + margin - later + least[i], 1e308);
    for (double next; (next = term_of(i, own.first - 1)) <= most; --own.first)
      own.terms.push_back(next);
    std::ranges::reverse(own.terms);
    own.terms.push_back(least[i]);
    for (double count = own.lowest, next; (next = term_of(i, ++count)) <= most;)
      own.terms.push_back(next);
  }
}

Range Ball::kept(std::size_t cell, Range range, double so_far) const {
  const Terms& own = cells_[cell];
  const double most = own.room - so_far;
  const auto start = own.terms.begin(),
             lowest = start + static_cast<std::ptrdiff_t>(own.lowest - own.first);
  if (!(*lowest <= most)) return {1, 0};
  const auto first = std::partition_point(start, lowest, [&](double term) { return term > most; });
  const auto end =
      std::partition_point(lowest, own.terms.end(), [&](double term) { return term <= most; });
  return {std::max(range.least, own.first + static_cast<double>(first - start)),
          std::min(range.most, own.first + static_cast<double>(end - start) - 1)};
}

}  // namespace rmsgof::exact
