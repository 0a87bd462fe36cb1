#include "random/alias.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "numeric/sums.hpp"
#include "rmsgof/runtime.hpp"

namespace rmsgof {

std::uint32_t poisson_weights(double mean, std::vector<double>& weights) {
  constexpr double kLeastWeight = 0x1p-60;
  const double mode = std::floor(mean), inverse = 1 / mean;
  weights.clear();
  double lowest = mode;
  for (double w = 1; lowest > 0 && (w *= lowest * inverse) >= kLeastWeight; --lowest) {
    weights.push_back(w);
  }
  std::ranges::reverse(weights);
  weights.push_back(1);
  double count = mode + 1;
  for (double w = mean / count; w >= kLeastWeight || count == 1; w *= mean / ++count) {
    weights.push_back(w);
  }
  return static_cast<std::uint32_t>(lowest);
}

bool bernoulli(Stream& stream, double probability) { return stream.uniform() < probability; }

void AliasTables::reserve(std::size_t slots) {
  entries_.reserve(slots);
  fractions_.reserve(slots);
}

void AliasTables::add_zero() {
  entries_.push_back(0xFFFFFFFF);
  fractions_.push_back(0);
}

AliasTables::Place AliasTables::add(std::span<const double> weights) {
  const std::size_t offset = entries_.size(), slots = std::bit_ceil(weights.size() + 1);
  const auto mask = static_cast<std::uint32_t>(slots - 1);
  entries_.resize(offset + slots);
  fractions_.resize(offset + slots);
  order_.resize(slots);
  std::uint32_t* const entries = entries_.data() + offset;
  double* const mass = fractions_.data() + offset;

  // Mass is counted in words. CMWC never yields the word 2^32 - 1, which would fall in the last
  // slot: that slot belongs to no outcome, and is charged for the missing word.
  const double capacity = 0x1p32 / static_cast<double>(slots);
  const double scale = (0x1p32 - 1) / sum(weights);
  for (std::size_t i = 0; i < weights.size(); ++i) mass[i] = weights[i] * scale;
  mass[mask] = 1;

  // Light slots queue at the front of order_, heavy ones at the back.
  std::size_t lights = 0, heavy = slots;
  for (std::uint32_t i = 0; i < slots; ++i) {
    const bool light = mass[i] < capacity;
    order_[lights] = order_[heavy - 1] = i;
    lights += light;
    heavy -= !light;
  }
  // The heavy outcome at `heavy` tops up light slots until it is light itself, and is by then next
  // to the queue's end.
  const int shift = std::countr_zero(slots);
  std::size_t next = 0;
  while (heavy < slots && next < heavy) {
    const std::uint32_t donor = order_[heavy];
    double spare = mass[donor];
    while (next < heavy && spare >= capacity) {
      const std::uint32_t slot = order_[next++];
      const auto whole = static_cast<std::uint32_t>(mass[slot]);
      spare -= capacity - mass[slot];
      entries[slot] = whole << shift | donor;
      mass[slot] -= whole;
    }
    mass[donor] = spare;
    if (spare < capacity) ++heavy;
  }
  // What is left is full, up to rounding.
  for (; next < slots; ++next) entries[order_[next]] = order_[next];
  entries[mask] &= mask;
  return {static_cast<std::uint32_t>(offset), mask};
}

PoissonTables::PoissonTables(std::span<const double> weights, double scale)
    : offsets_(padded(weights.size())), masks_(offsets_.size()), lowest_(offsets_.size()) {
  tables_.reserve(static_cast<std::size_t>(1.4 * slots(weights, scale)));
  // Offset 0 with mask 0, the default, is the table of the padding and of impossible bins.
  tables_.add_zero();
  std::vector<double> probabilities;
  for (std::size_t bin = 0; bin < weights.size(); ++bin) {
    if (bin % 1024 == 1023) checkpoint();
    if (weights[bin] == 0) continue;
    if (bin > 0 && weights[bin] == weights[bin - 1]) {
      offsets_[bin] = offsets_[bin - 1];
      masks_[bin] = masks_[bin - 1];
      lowest_[bin] = lowest_[bin - 1];
      continue;
    }
    lowest_[bin] = poisson_weights(weights[bin] * scale, probabilities);
    const AliasTables::Place place = tables_.add(probabilities);
    offsets_[bin] = place.offset;
    masks_[bin] = place.mask;
  }
}

double PoissonTables::slots(std::span<const double> weights, double scale) {
  double total = 0, previous = 0;
  for (const double weight : weights) {
    if (weight != previous && weight > 0) total += 26 * std::sqrt(weight * scale) + 10;
    previous = weight;
  }
  return total;
}

}  // namespace rmsgof
