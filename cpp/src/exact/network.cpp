// Sorted lists of partial sums grow from both ends of the network until one layer parts them.
// A partial sum leaves its list once the least or the greatest way on decides whether it reaches
// the threshold.
#include "exact/network.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>
#include <span>

#include "linalg/sums.hpp"
#include "rmsgof/exact.hpp"
#include "runtime/require.hpp"

namespace rmsgof::exact {
namespace {

// Terms are held in fixed point, so that sums do not depend on their order. Each layer's least term
// is 0, the threshold is kThreshold, and anything greater is cut down to it.
using Fixed = std::int64_t;
constexpr Fixed kThreshold = Fixed{1} << 61;
// Sums that differ only by the rounding of their terms merge into the greater.
constexpr Fixed kSameSum = kThreshold >> 50;

enum Side { kFront, kBack };

std::uint32_t source(const Edge& edge, Side side) { return side == kFront ? edge.from : edge.to; }
std::uint32_t target(const Edge& edge, Side side) { return side == kFront ? edge.to : edge.from; }

struct Partial {
  Fixed sum;
  Mass mass;
};

// The shortest and the longest path from one end of the network to a node, and the mass of them
// all.
struct PathBounds {
  Fixed least = kThreshold, most = 0;
  Mass mass;
};

// For each node of one level, the paths from one end that are still undecided, by ascending sum.
struct Lists {
  std::vector<std::size_t> starts{0, 1};
  std::vector<Partial> partials{{0, Mass(1)}};
  /// The paths that reach the threshold however they go on.
  std::vector<Mass> settled{Mass()};
  /// For each partial sum, the mass of it, of those above it and of the settled paths.
  std::vector<Mass> tails{Mass(1)};

  std::size_t end(std::size_t node) const { return starts[node + 1]; }
  /// The place of the first of the node's sums that is at least `sum`.
  std::size_t find(std::size_t node, Fixed sum) const {
    return search(starts[node], end(node), sum);
  }
  /// The same, if it is known to be at `place` or a little before.
  std::size_t find_below(std::size_t node, Fixed sum, std::size_t place) const {
    std::size_t stride = 1;
    for (; place - starts[node] >= stride && partials[place - stride].sum >= sum; stride *= 4) {
      place -= stride;
    }
    return search(place - std::min(stride - 1, place - starts[node]), place, sum);
  }
  std::size_t search(std::size_t first, std::size_t last, Fixed sum) const {
    if (first == last || partials[first].sum >= sum) return first;
    if (partials[last - 1].sum < sum) return last;
    for (std::size_t size = last - first; size > 1; size -= size / 2) {
      first += partials[first + size / 2].sum < sum ? size / 2 : 0;
    }
    return first + 1;
  }
  Mass from(std::size_t node, std::size_t place) const {
    return place < end(node) ? tails[place] : settled[node];
  }
};

constexpr double kLeastExtrapolatedSize = 1e5;

// A low estimate of a list's size `steps` steps on, counting the next. The tables of k bins
// outnumber those of k - 1 by a factor that falls about as 1 / k.
double extrapolated_size(double size, double growth, std::size_t depth, double steps) {
  for (auto k = static_cast<double>(depth); --steps >= 1; ++k) {
    growth *= k / (k + 1);
    if (growth <= 1) break;
    size *= growth;
  }
  return size;
}

// Calls `checkpoint` once in a while.
class CheckpointCounter {
 public:
  void operator()(std::size_t work) {
    if ((done_ += work) < (1 << 16)) return;
    done_ = 0;
    checkpoint();
  }

 private:
  std::size_t done_ = 0;
};

class Solver {
 public:
  Solver(const Network& network, std::vector<std::vector<Fixed>> terms)
      : network_(network), terms_(std::move(terms)) {
    for (const Side side : {kFront, kBack}) find_bounds(side);
  }

  Mass solve(WorkEstimate estimate, const WorkLimit& limit) {
    std::array<std::size_t, 2> next{0, network_.size() - 1};
    std::array<std::vector<std::size_t>, 2> plans;
    std::array<double, 2> last_size{1, 1};
    double work = 0;
    while (next[kFront] < next[kBack]) {
      for (const Side side : {kFront, kBack}) {
        if (plans[side].empty()) plans[side] = plan(side, next[side]);
      }
      const Side side = plans[kFront].back() <= plans[kBack].back() ? kFront : kBack;
      const auto size = static_cast<double>(plans[side].back());
      const auto layers_left = static_cast<double>(next[kBack] - next[kFront]);
      if (size > limit.partial_sums) throw TooLarge();
      if (estimate != WorkEstimate::fits && work + size * layers_left > limit.work)
        throw TooLarge();
      // Sums that merge freely soon stop multiplying, and a trend is then no guide.
      const bool distinct = 2 * static_cast<double>(lists_[side].partials.size()) > last_size[side];
      const std::size_t depth = side == kFront ? next[side] : network_.size() - 1 - next[side];
      if (estimate == WorkEstimate::steady && distinct && size > kLeastExtrapolatedSize &&
          extrapolated_size(size, size / last_size[side], depth + 1, layers_left / 2) >
              limit.partial_sums) {
        throw TooLarge();
      }
      last_size[side] = size;
      work += size;
      advance(side, next[side], std::exchange(plans[side], {}));
      side == kFront ? ++next[side] : --next[side];
    }
    return Mass::from_log(join(next[kFront], limit).log_over(bounds_[kBack][0][0].mass));
  }

 private:
  // The level that an edge of this layer leads to, seen from `side`.
  static std::size_t level_after(Side side, std::size_t layer) { return layer + (side == kFront); }

  void find_bounds(Side side) {
    const std::size_t layers = network_.size();
    auto& levels = bounds_[side];
    levels.resize(layers + 1);
    levels[side == kFront ? 0 : layers] = {{0, 0, Mass(1)}};
    for (std::size_t step = 0; step < layers; ++step) {
      const std::size_t layer = side == kFront ? step : layers - 1 - step;
      const std::size_t level = level_after(side, layer);
      const auto& before = levels[side == kFront ? layer : layer + 1];
      auto& after = levels[level];
      after.resize(level == 0 ? 1 : network_[level - 1].nodes);
      for (const Edge& edge : network_[layer].edges) {
        const PathBounds& from = before[source(edge, side)];
        PathBounds& to = after[target(edge, side)];
        const Fixed term = terms_[layer][edge.choice];
        to.least = std::min(to.least, from.least + term);
        to.most = std::max(to.most, std::min(from.most + term, kThreshold));
        to.mass += from.mass * network_[layer].choices[edge.choice].weight;
      }
      count_work_(network_[layer].edges.size());
    }
  }

  // The places of the partial sums that are still undecided after taking this edge.
  std::pair<std::size_t, std::size_t> undecided(Side side, std::size_t layer,
                                                const Edge& edge) const {
    const PathBounds& rest = bounds_[1 - side][level_after(side, layer)][target(edge, side)];
    const Fixed needed = kThreshold - terms_[layer][edge.choice];
    return {lists_[side].find(source(edge, side), needed - rest.most),
            lists_[side].find(source(edge, side), needed - rest.least)};
  }

  // Where each node's list would start after this layer, before equal sums merge.
  std::vector<std::size_t> plan(Side side, std::size_t layer) {
    std::vector<std::size_t> starts(bounds_[side][level_after(side, layer)].size() + 1);
    for (const Edge& edge : network_[layer].edges) {
      const auto [first, last] = undecided(side, layer, edge);
      starts[target(edge, side) + 1] += last - first;
      count_work_(1);
    }
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    return starts;
  }

  void advance(Side side, std::size_t layer, std::vector<std::size_t> ends) {
    Lists& lists = lists_[side];
    const std::size_t nodes = ends.size() - 1;
    std::vector<Partial> partials(ends.back());
    std::vector<Mass> settled(nodes);
    for (const Edge& edge : network_[layer].edges) {
      const auto [first, last] = undecided(side, layer, edge);
      const Fixed term = terms_[layer][edge.choice];
      const Mass weight = network_[layer].choices[edge.choice].weight;
      settled[target(edge, side)] += weight * lists.from(source(edge, side), last);
      std::size_t& end = ends[target(edge, side)];
      for (std::size_t i = first; i < last; ++i) {
        partials[end++] = {lists.partials[i].sum + term, lists.partials[i].mass * weight};
      }
      count_work_(1 + last - first);
    }
    lists = {std::vector<std::size_t>(nodes + 1), std::move(partials), std::move(settled), {}};
    for (std::size_t node = 0, first = 0; node < nodes; first = ends[node++]) {
      const auto unsorted = std::span(lists.partials).subspan(first, ends[node] - first);
      lists.starts[node + 1] =
          lists.starts[node] + sort_and_merge(unsorted, lists.partials.data() + lists.starts[node]);
    }
    lists.partials.resize(lists.starts.back());
    lists.tails.resize(lists.starts.back());
    for (std::size_t node = 0; node < nodes; ++node) {
      for (std::size_t i = lists.end(node); i-- > lists.starts[node];) {
        lists.tails[i] = lists.from(node, i + 1) + lists.partials[i].mass;
      }
    }
  }

  // Returns how many it wrote to `out`, which may overlap `partials`.
  std::size_t sort_and_merge(std::span<const Partial> partials, Partial* out) {
    const std::size_t size = partials.size();
    if (size == 0) return 0;
    if (sorted_.size() < size) sorted_.resize(size);
    // Dealt into as many buckets as there are sums, they have little sorting left to do.
    const auto [low, high] = std::ranges::minmax(partials, {}, &Partial::sum);
    const double scale =
        static_cast<double>(size - 1) / static_cast<double>(high.sum - low.sum + 1);
    const auto bucket = [&, least = low.sum](const Partial& partial) {
      return static_cast<std::uint32_t>(static_cast<double>(partial.sum - least) * scale);
    };
    buckets_.assign(size + 1, 0);
    for (const Partial& partial : partials) ++buckets_[bucket(partial) + 1];
    std::partial_sum(buckets_.begin(), buckets_.end(), buckets_.begin());
    for (const Partial& partial : partials) sorted_[buckets_[bucket(partial)]++] = partial;
    for (std::size_t i = 0, first = 0; i < size; first = buckets_[i++]) {
      if (buckets_[i] - first < 2) continue;
      const auto some = std::span(sorted_).subspan(first, buckets_[i] - first);
      const auto [least, most] = std::ranges::minmax(some, {}, &Partial::sum);
      if (most.sum - least.sum > kSameSum) std::ranges::sort(some, {}, &Partial::sum);
      count_work_(some.size());
    }
    std::size_t written = 0;
    for (std::size_t i = 0; i < size;) {
      Partial merged = sorted_[i];
      const Fixed limit = merged.sum + kSameSum;
      for (++i; i < size && sorted_[i].sum <= limit; ++i) {
        merged = {std::max(merged.sum, sorted_[i].sum), merged.mass + sorted_[i].mass};
      }
      out[written++] = merged;
    }
    count_work_(size);
    return written;
  }

  Mass join(std::size_t layer, const WorkLimit& limit) {
    const auto& edges = network_[layer].edges;
    const auto width = [&](Side side, const Edge& edge) {
      const auto [first, last] = undecided(side, layer, edge);
      return last - first;
    };
    double work = 0;
    for (const Edge& edge : edges) {
      work += static_cast<double>(std::min(width(kFront, edge), width(kBack, edge)));
      count_work_(1);
    }
    if (work > limit.work) throw TooLarge();

    Mass total;
    for (const Edge& edge : edges) {
      // The shorter list is walked, and the longer searched.
      const Side side = width(kFront, edge) <= width(kBack, edge) ? kFront : kBack;
      const Lists &own = lists_[side], &other = lists_[1 - side];
      const std::size_t far = target(edge, side);
      const Fixed needed = kThreshold - terms_[layer][edge.choice];
      const auto [first, last] = undecided(side, layer, edge);
      Mass mass = own.from(source(edge, side), last) *
                  bounds_[1 - side][level_after(side, layer)][far].mass;
      for (std::size_t i = first, place = other.end(far); i < last; ++i) {
        place = other.find_below(far, needed - own.partials[i].sum, place);
        mass += own.partials[i].mass * other.from(far, place);
      }
      total += mass * network_[layer].choices[edge.choice].weight;
      count_work_(1 + last - first);
    }
    return total;
  }

  const Network& network_;
  std::vector<std::vector<Fixed>> terms_;
  std::array<std::vector<std::vector<PathBounds>>, 2> bounds_;
  std::array<Lists, 2> lists_;
  std::vector<Partial> sorted_;
  std::vector<std::uint32_t> buckets_;
  CheckpointCounter count_work_;
};

Mass share_reaching(const Network& network, double threshold, WorkEstimate estimate,
                    const WorkLimit& limit) {
  std::vector<double> floors;
  CompensatedSum gap;
  gap.add(threshold);
  for (const Layer& layer : network) {
    double least = kInfinity;
    for (const Choice& choice : layer.choices) {
      require(choice.term > -kInfinity, "a term of the statistic is NaN");
      least = std::min(least, choice.term);
    }
    floors.push_back(least);
    gap.add(-least);
  }
  const double unit = std::min(gap.total(), std::numeric_limits<double>::max());
  if (!(unit > 0)) return Mass(1);
  if (network.empty()) return {};

  std::vector<std::vector<Fixed>> terms(network.size());
  for (std::size_t i = 0; i < network.size(); ++i) {
    terms[i].reserve(network[i].choices.size());
    for (const Choice& choice : network[i].choices) {
      const double share = std::min((choice.term - floors[i]) / unit, 1.0);
      terms[i].push_back(static_cast<Fixed>(std::ceil(share * static_cast<double>(kThreshold))));
    }
  }
  return Solver(network, std::move(terms)).solve(estimate, limit);
}

}  // namespace

void merge_equal_terms(std::vector<Choice>& choices) {
  std::ranges::sort(choices, {}, &Choice::term);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < choices.size(); ++kept) {
    Choice merged = choices[i];
    const double limit = merged.term + 1e-15 * std::abs(merged.term);
    for (++i; i < choices.size() && choices[i].term <= limit; ++i) {
      merged = {choices[i].term, merged.weight + choices[i].weight};
    }
    choices[kept] = merged;
  }
  choices.resize(kept);
}

void drop_dead_ends(Network& network) {
  constexpr std::uint32_t kDead = ~std::uint32_t{0};
  std::vector<std::uint32_t> later{0};
  for (std::size_t i = network.size(); i-- > 0;) {
    std::vector<Edge>& edges = network[i].edges;
    std::erase_if(edges, [&](const Edge& edge) { return later[edge.to] == kDead; });
    std::vector<std::uint32_t> earlier(i > 0 ? network[i - 1].nodes : 1, kDead);
    std::uint32_t alive = 0;
    for (Edge& edge : edges) {
      if (earlier[edge.from] == kDead) earlier[edge.from] = alive++;
      edge = {earlier[edge.from], later[edge.to], edge.choice};
    }
    if (i > 0) network[i - 1].nodes = alive;
    later = std::move(earlier);
  }
}

Mass network_tail(const Network& network, Threshold threshold, WorkEstimate estimate,
                  const WorkLimit& limit) {
  return tail_at(threshold,
                 [&](double least) { return share_reaching(network, least, estimate, limit); });
}

}  // namespace rmsgof::exact
