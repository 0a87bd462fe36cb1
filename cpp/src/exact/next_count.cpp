#include "exact/next_count.hpp"

#include <algorithm>
#include <cmath>

namespace rmsgof::exact {

NextCount NextCount::binomial(double draws, double odds) {
  NextCount law;
  law.mean_ = draws / (1 + 1 / odds);
  law.odds_ = odds;
  law.first_ = draws;
  law.slope_ = 0;
  return law;
}

NextCount NextCount::hypergeometric(double wanted, double own, double supply) {
  NextCount law;
  law.mean_ = wanted * own / std::max(supply, 1.0);
  law.first_ = wanted;
  law.second_ = own;
  law.rest_ = supply - wanted - own + 1;
  return law;
}

NextCount NextCount::homozygotes(double own, double supply) {
  NextCount law;
  law.mean_ = own * own / std::max(2 * supply, 1.0);
  law.first_ = own / 2;
  law.second_ = (own - 1) / 2;
  law.rest_ = supply / 2 - own + 1;
  return law;
}

double NextCount::split(Range range, Range kept, std::vector<double>& probabilities) const {
  constexpr double kNegligibleShare = 1e-17, kUnderflow = 1e-300;
  probabilities.assign(static_cast<std::size_t>(kept.most - kept.least) + 1, 0.0);
  const auto falling = [&](double c) { return odds_ * (first_ - c) * (second_ - slope_ * c); };
  const auto rising = [&](double c) { return (c + 1) * (rest_ + slope_ * c); };
  double inside = 0, outside = 0;
  // Returns false once all that lies beyond is negligible.
  const auto add = [&](double count, double weight, bool past_kept) {
    if (count >= kept.least && count <= kept.most) {
      inside += probabilities[static_cast<std::size_t>(count - kept.least)] = weight;
    } else {
      outside += weight;
    }
    return weight > (past_kept ? std::max(kNegligibleShare * outside, kUnderflow) : kUnderflow);
  };
  const double start = std::clamp(std::floor(mean_ + 0.5), range.least, range.most);
  add(start, 1, false);
  for (double c = start, weight = 1; c < range.most; ++c) {
    if (!add(c + 1, weight *= falling(c) / rising(c), c >= kept.most)) break;
  }
  for (double c = start - 1, weight = 1; c >= range.least; --c) {
    if (!add(c, weight *= rising(c) / falling(c), c < kept.least)) break;
  }
  const double scale = 1 / (inside + outside);
  for (double& probability : probabilities) probability *= scale;
  return outside * scale;
}

}  // namespace rmsgof::exact
