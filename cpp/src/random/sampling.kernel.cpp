#include "random/sampling_kernels.hpp"
#include "rmsgof/tables.hpp"
#include "simd/bytes.hpp"
#include "simd/words.hpp"

namespace rmsgof {
namespace {

// One CMWC step in every lane. Since 2^32 = b + 1, t = high b + (high + low), and high + low < 2 b.
inline Words step(Words oldest, Words& carry) {
  constexpr std::uint64_t kLow = 0xFFFFFFFF;
  const Bits x = reinterpret_cast<Bits>(oldest), c = reinterpret_cast<Bits>(carry);
  const Bits even = multiply_low(x, Stream::kMultiplier) + (c & kLow);
  const Bits odd = multiply_low(x >> 32, Stream::kMultiplier) + (c >> 32);
  const Words low = low_halves(even, odd), high = high_halves(even, odd);
  carry = high - reinterpret_cast<Words>(high >= ~low);
  return 0xFFFFFFFE - (low + carry);
}

void generate(Stream::State& state, std::uint32_t* out, std::size_t count) {
  constexpr std::size_t kParts = Stream::kWidth / kWordLanes;
  Words carries[kParts];
  for (std::size_t part = 0; part < kParts; ++part) {
    carries[part] = load(state.carries + part * kWordLanes);
  }
  std::size_t oldest = state.oldest;
  for (std::size_t i = 0; i < count; i += Stream::kWidth) {
#pragma GCC unroll 4
    for (std::size_t part = 0; part < kParts; ++part) {
      std::uint32_t* const words = state.words[oldest] + part * kWordLanes;
      const Words next = step(load(words), carries[part]);
      store(words, next);
      store(out + i + part * kWordLanes, next);
    }
    oldest = (oldest + 1) % Stream::kLag;
  }
  state.oldest = oldest;
  for (std::size_t part = 0; part < kParts; ++part) {
    store(state.carries + part * kWordLanes, carries[part]);
  }
}

[[gnu::noinline, gnu::cold]] Words settle_ties(AliasView tables, Words offsets, Words masks,
                                               Words words, Words outcomes, Stream& stream) {
  for (std::size_t lane = 0; lane < kWordLanes; ++lane) {
    const std::uint32_t slot = words[lane] & masks[lane], at = offsets[lane] + slot;
    const bool tied = (words[lane] | masks[lane]) == (tables.entries[at] | masks[lane]);
    if (tied && bernoulli(stream, tables.fractions[at])) outcomes[lane] = slot;
  }
  return outcomes;
}

template <class Fetch>
[[gnu::always_inline]] inline Words outcomes_of(AliasView tables, Fetch fetch, Words offsets,
                                                Words masks, Words words, Stream& stream) {
  const Words slots = words & masks;
  const Words entries = fetch(offsets + slots);
  const Words level = words & ~masks, threshold = entries & ~masks;
  const Words outcomes = level < threshold ? slots : entries & masks;
  if (__builtin_expect(any_equal(level, threshold), false)) {
    return settle_ties(tables, offsets, masks, words, outcomes, stream);
  }
  return outcomes;
}

inline auto from_memory(AliasView tables) {
  return [tables](Words at) { return gather(tables.entries, at); };
}

void look_up(AliasView table, std::uint32_t mask, std::uint32_t* words, std::size_t count,
             Stream& stream) {
  // Whole groups of kWidth at every level, so that all levels settle the same ties.
  const auto run = [&](auto fetch) {
    for (std::size_t i = 0; i < padded(count); i += kWordLanes) {
      store(words + i, outcomes_of(table, fetch, Words{}, Words{} + mask, load(words + i), stream));
    }
  };
#if defined(__AVX2__)
  if (mask < 2 * kWordLanes) {
    const SmallTable entries(table.entries, mask + 1);
    return run([entries](Words at) { return entries[at]; });
  }
#endif
  run(from_memory(table));
}

[[gnu::always_inline]] inline void count_row(const std::uint32_t* outcomes, std::size_t count,
                                             std::uint32_t* tally) {
#if defined(__AVX2__)
  // Counting in the nibbles of registers spares the stalls of adding to the same few words.
  for (constexpr std::size_t kNibblesHold = 15 * kWordLanes; count > 0;) {
    const std::size_t now = count < kNibblesHold ? count : kNibblesHold;
    Words low{}, high{};
    const auto add = [&](std::size_t i, Words ones) {
      const Words shifts = load(outcomes + i) * 4;
      low += shift_or_zero(ones, shifts);
      high += shift_or_zero(ones, shifts - 32);
    };
    std::size_t i = 0;
#pragma GCC unroll 1
    for (; i + kWordLanes < now; i += kWordLanes) add(i, Words{} + 1);
    add(i, first_ones(now - i));
    add_nibble_sums(low, high, tally);
    outcomes += now;
    count -= now;
  }
#else
  for (std::size_t i = 0; i < count; ++i) ++tally[outcomes[i]];
#endif
}

void count_few(const std::uint32_t* outcomes, const std::uint32_t* draws, std::size_t rows,
               std::uint32_t* tallies) {
  for (std::size_t row = 0; row < rows; outcomes += draws[row++]) {
    count_row(outcomes, draws[row], tallies + row * Stream::kWidth);
  }
}

// Returns the total.
[[gnu::always_inline]] inline std::uint32_t poisson_row(PoissonView proposal, std::size_t bins,
                                                        const std::uint32_t* words,
                                                        std::uint32_t* row, Stream& stream) {
  Words totals{};
  for (std::size_t i = 0; i < bins; i += kWordLanes) {
    const Words counts =
        load(proposal.lowest + i) + outcomes_of(proposal.tables, from_memory(proposal.tables),
                                                load(proposal.offsets + i),
                                                load(proposal.masks + i), load(words + i), stream);
    store(row + i, counts);
    totals += counts;
  }
  return sum(totals);
}

void replace(Attempt* attempts, std::size_t count, std::size_t bins, const std::uint32_t* words,
             std::uint32_t* tallies, Stream& stream) {
  const std::size_t stride = padded(bins);
  for (Attempt* current = attempts; current < attempts + count; ++current, words += bins) {
    current->missing -=
        poisson_row(*current->proposal, bins, words, tallies + current->row * stride, stream);
  }
}

void attempt(Attempt* attempts, std::size_t count, std::size_t bins, const std::uint32_t* words,
             std::uint32_t* tallies, std::uint32_t* scratch, Stream& stream) {
  const std::size_t stride = padded(bins);
  for (Attempt* current = attempts; current < attempts + count; ++current, words += bins) {
    const std::uint32_t total = poisson_row(*current->proposal, bins, words, scratch, stream);
    // Success is unpredictable, so it masks the additions rather than skipping them.
    const std::uint32_t keep = -static_cast<std::uint32_t>(total <= current->missing);
    current->missing -= total & keep;
    std::uint32_t* const row = tallies + current->row * stride;
    for (std::size_t i = 0; i < bins; i += kWordLanes) {
      store(row + i, load(row + i) + (load(scratch + i) & keep));
    }
  }
}

void widen(const std::uint32_t* tallies, std::size_t rows, std::size_t bins, double* counts) {
  const std::size_t stride = padded(bins);
  const std::size_t whole = bins / kLanes * kLanes;
  for (std::size_t row = 0; row < rows; ++row, tallies += stride, counts += bins) {
    for (std::size_t i = 0; i < whole; i += kLanes) store(counts + i, load_as_doubles(tallies + i));
    if (whole < bins) store_first(counts + whole, bins - whole, load_as_doubles(tallies + whole));
  }
}

constexpr std::size_t kByteTables = 32;

// Counts each lane's bytes below each of kCount limits. Bytes and counts alike start from -128.
template <std::size_t kCount>
[[gnu::noinline]] Bytes count_below(const std::uint8_t* bytes, std::size_t rounds,
                                    const std::uint8_t* limits, Bytes before,
                                    std::uint16_t* tallies) {
  SignedBytes limit[kCount], below[kCount];
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kCount; ++i) {
    limit[i] = SignedBytes{} + static_cast<std::int8_t>(limits[i] - 128);
    below[i] = SignedBytes{} + std::int8_t{-128};
  }
#pragma GCC unroll 2
  for (std::size_t round = 0; round < rounds; ++round) {
    const auto x = reinterpret_cast<SignedBytes>(load(bytes + round * kByteTables));
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kCount; ++i) below[i] -= x < limit[i];
  }
#pragma GCC unroll 8
  for (std::size_t i = 0; i < kCount; ++i) {
    // Otherwise GCC keeps the counts twice in the loop, with and without a sign.
    const auto count = reinterpret_cast<Bytes>(opaque(below[i]));
    add_widened(tallies + i * kByteTables, count - before);
    before = count;
  }
  return before;
}

std::size_t sort_bytes(std::uint32_t* words, std::size_t rounds, const std::uint8_t* limits,
                       std::size_t bins, std::uint8_t* unsorted, std::uint16_t* tallies) {
  std::uint8_t fewest = 255, most = 0;
  for (std::size_t i = 0; i < kByteTables; ++i)
    fewest = unsorted[i] < fewest ? unsorted[i] : fewest;
  for (std::size_t first = 0; first < kByteTables; first += kByteLanes) {
    std::uint8_t* const bytes = reinterpret_cast<std::uint8_t*>(words) + first;
    const Bytes wanted = load(unsorted + first);
    // Bytes that a lane has no use for are set above every limit.
    for (std::size_t round = fewest; round < rounds; ++round) {
      std::uint8_t* const place = bytes + round * kByteTables;
      store(place, static_cast<std::uint8_t>(round) < wanted ? load(place) : Bytes{} + 127);
    }
    constexpr decltype(&count_below<1>) kCounters[] = {count_below<1>, count_below<2>,
                                                       count_below<3>, count_below<4>,
                                                       count_below<5>, count_below<6>};
    Bytes sorted = Bytes{} + 128;
    for (std::size_t bin = 0; bin < bins; bin += 6) {
      sorted = kCounters[bins - bin < 6 ? bins - bin - 1 : 5](bytes, rounds, limits + bin, sorted,
                                                              tallies + bin * kByteTables + first);
    }
    store(unsorted + first, wanted - (sorted - 128));
  }
  for (std::size_t i = 0; i < kByteTables; ++i) most = unsorted[i] > most ? unsorted[i] : most;
  return most;
}

void widen_lanes(const std::uint16_t* tallies, std::size_t bins, double* counts) {
  for (std::size_t first = 0; first < kByteTables; first += kLaneTables) {
    for (std::size_t bin = 0; bin < bins; ++bin, counts += kLaneTables) {
#pragma GCC unroll 4
      for (std::size_t i = 0; i < kLaneTables; i += kLanes)
        store(counts + i, load_as_doubles(tallies + bin * kByteTables + first + i));
    }
  }
}

void copy_rows(const double* tables, const std::uint32_t* chosen, std::size_t rows,
               std::size_t bins, double* counts, std::size_t stride) {
  for (std::size_t row = 0; row < rows; ++row, counts += stride) {
    const double* const table = tables + chosen[row] * bins;
    if (bins < kLanes) {
      store_first(counts, bins, load_first(table, bins));
      continue;
    }
    // The last vector overlaps the one before it.
    for (std::size_t i = 0; i + kLanes < bins; i += kLanes) {
      store(counts + i, load(table + i));
      // Otherwise the compiler makes the loop a call, which costs more than a short row's copy.
      asm("");
    }
    store(counts + bins - kLanes, load(table + bins - kLanes));
  }
}

}  // namespace

const SamplingKernels RMSGOF_LEVEL::sampling_kernels{
    generate, look_up, attempt, replace, count_few, widen, sort_bytes, widen_lanes, copy_rows};

}  // namespace rmsgof
