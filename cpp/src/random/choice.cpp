// Chooses the cheapest sampler. The costs are constants, in rough nanoseconds, and never measured
// at run time: the choice decides which tables a seed gives, so it must be the same everywhere.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "random/alias.hpp"
#include "random/bin_by_bin.hpp"
#include "random/bytewise.hpp"
#include "random/poissonized.hpp"
#include "random/scatter.hpp"
#include "runtime/require.hpp"
#include "runtime/sizes.hpp"

namespace rmsgof {
namespace {

constexpr double kVariateCost = 55;
constexpr double kSlotCost = 9;
constexpr double kHeadedCost = 15, kLeastInHead = 100;
constexpr double kMaxSlots = 1 << 23;  // 100 MB of tables

double draw_cost(double bins) { return bins <= Stream::kWidth ? 0.45 : bins < 50'000 ? 1.4 : 5; }
double attempt_cost(double bins) { return 10 + (bins < 2000 ? 0.9 : 2.0) * bins; }

// A proposal whose mean is `margin` standard deviations short: the attempts it takes, 1 /
// Phi(margin), and the standard deviations it then leaves missing, margin + phi(margin) /
// Phi(margin).
struct Undershoot {
  double margin, attempts, shortfall;
};
constexpr Undershoot kUndershoots[] = {{0.0, 2.00, 0.80}, {0.4, 1.53, 0.96}, {0.8, 1.27, 1.17},
                                       {1.2, 1.13, 1.42}, {1.6, 1.06, 1.72}, {2.0, 1.02, 2.06}};

struct Plan {
  Proposals proposals;
  double cost_per_table;
};

// One proposal for `missing` draws, and single draws for the rest.
Plan one_proposal(double bins, double missing) {
  Plan best{{}, kInfinity};
  const double spread = std::sqrt(missing);
  Proposal proposal{};
  for (const Undershoot& undershoot : kUndershoots) {
    const double cost =
        undershoot.attempts * attempt_cost(bins) + undershoot.shortfall * spread * draw_cost(bins);
    if (cost < best.cost_per_table && undershoot.margin < spread) {
      best.cost_per_table = cost;
      proposal = {missing, missing - undershoot.margin * spread};
    }
  }
  best.proposals = {proposal};
  return best;
}

Plan several_proposals(double bins, double draws) {
  constexpr Undershoot kTop = kUndershoots[4], kLower = kUndershoots[2];
  const double spread = std::sqrt(draws);
  // Below this many missing draws, a proposal costs more than drawing them singly.
  const double break_even = kLower.attempts * attempt_cost(bins) / draw_cost(bins);
  const double least = std::ceil(break_even + 1.5 * std::sqrt(break_even));
  Plan plan{{}, kTop.attempts * attempt_cost(bins) + 0.6 * least * draw_cost(bins)};
  for (double missing = least; missing < std::min((kTop.margin + 2.5) * spread, draws);
       missing = std::ceil(missing + std::max(0.7 * least, 0.15 * missing))) {
    plan.proposals.push_back({missing, missing - 0.3 * std::sqrt(missing)});
  }
  if (plan.proposals.empty()) return {{}, kInfinity};
  for (double left = kTop.shortfall * spread; left > least; left *= 0.1) {
    plan.cost_per_table += kLower.attempts * attempt_cost(bins);
  }
  plan.proposals.push_back({draws, draws - kTop.margin * spread});
  return plan;
}

// Each of the later levels of sorting deals with the bins' remainders, each about half of
// one byte value.
double bytewise_cost(double bins, double draws) {
  return (0.07 + 0.007 * bins) * (draws * (1 + bins / 256) + 10) + 0.5 * bins;
}

// The heaviest bins, and the share of the mass that they hold.
std::pair<std::vector<std::uint32_t>, double> heaviest(std::span<const double> weights,
                                                       std::size_t count, double mass) {
  std::vector<std::uint32_t> bins(weights.size());
  std::iota(bins.begin(), bins.end(), 0);
  std::ranges::partial_sort(bins, bins.begin() + count, {},
                            [&](std::uint32_t bin) { return std::pair(-weights[bin], bin); });
  bins.resize(count);
  double held = 0;
  for (const std::uint32_t bin : bins) held += weights[bin];
  return {std::move(bins), held / mass};
}

double set_up_cost(double slots) { return slots > kMaxSlots ? kInfinity : kSlotCost * slots; }

double checked_weights(std::span<const double> weights) {
  check_bin_count(weights.size());
  return checked_mass(weights);
}

bool is_sparse(double bins, double draws) { return bins >= 64 && 2 * draws <= bins; }

// Weights whose sum is extreme would overflow the samplers' scale factors.
bool is_extreme(double mass) { return mass < 1e-100 || mass > 1e100; }

std::vector<double> normalised(std::span<const double> weights, double mass) {
  std::vector<double> scaled(weights.begin(), weights.end());
  for (double& weight : scaled) weight /= mass;
  return scaled;
}

// The heavy bins' weights, and then that of all the others.
std::vector<double> head_weights(std::span<const double> weights,
                                 std::span<const std::uint32_t> heavy) {
  std::vector<double> head;
  double others = 0;
  std::size_t next = 0;
  for (const std::uint32_t bin : heavy) {
    others += sum(weights.subspan(next, bin - next));
    head.push_back(weights[bin]);
    next = bin + 1;
  }
  head.push_back(others + sum(weights.subspan(next)));
  return head;
}

std::unique_ptr<Sampler> cheapest_multinomial(std::span<const double> weights, double draws,
                                              std::uint64_t tables) {
  const double mass = checked_weights(weights);
  checked_total({&draws, 1});
  if (draws == 0) return conditional_binomial_sampler(weights, 0);
  require(mass > 0, "some probability must be positive");
  if (is_extreme(mass)) return cheapest_multinomial(normalised(weights, mass), draws, tables);
  const auto bins = static_cast<double>(weights.size()), count = static_cast<double>(tables);
  if (auto split = split_for_scatter(weights, draws)) {
    auto head = cheapest_multinomial(head_weights(weights, split->heavy), draws, tables);
    return scatter_sampler(weights, std::move(split->heavy), std::move(head));
  }
  if (is_sparse(bins, draws)) return scatter_sampler(weights, draws, Sampling::multinomial);
  if (draws > kMaxPoissonizedDraws) return conditional_binomial_sampler(weights, draws);

  const double without_tables = count * bins * kVariateCost;
  const double bytewise = weights.size() <= kMaxBytewiseBins && draws <= kMaxBytewiseDraws
                              ? count * bytewise_cost(bins, draws)
                              : kInfinity;
  // No sampler with tables can be cheaper than this.
  const double floor =
      kSlotCost * bins + count * std::min(draws * draw_cost(bins), 2 * attempt_cost(bins));
  if (bytewise <= std::min(floor, without_tables)) return bytewise_sampler(weights, draws);

  Proposals best;
  std::vector<std::uint32_t> best_head;
  double least_cost = count * draws * draw_cost(bins);
  // The plan is for bins with these weights. The others take so much time and so many slots.
  const auto consider = [&](Plan plan, std::span<const double> own, double others, double slots) {
    const auto cost = [&] { return count * (plan.cost_per_table + others) + set_up_cost(slots); };
    for (auto proposal = plan.proposals.rbegin(); proposal != plan.proposals.rend(); ++proposal) {
      if (cost() < least_cost) slots += PoissonTables::slots(own, proposal->mean / sum(own));
    }
    if (!(cost() < least_cost)) return false;
    least_cost = cost();
    best = std::move(plan.proposals);
    return true;
  };
  consider(one_proposal(bins, draws), weights, 0, 0);
  consider(several_proposals(bins, draws), weights, 0, 0);
  for (const std::size_t size : {8, 16}) {
    if (weights.size() <= 3 * size + 4 || count * attempt_cost(bins) > least_cost) continue;
    auto [head, share] = heaviest(weights, size, mass);
    if (share < 0.5 || draws * share < kLeastInHead) continue;
    std::vector<double> own;
    for (const std::uint32_t bin : head) own.push_back(weights[bin]);
    const double others = attempt_cost(bins) / std::sqrt(share) + kHeadedCost;
    const double slots = PoissonTables::slots(weights, draws / mass);
    for (const auto planner : {one_proposal, several_proposals}) {
      Plan plan = planner(static_cast<double>(size), draws * share);
      if (plan.proposals.empty()) continue;
      // The head's total varies, so its top proposal aims lower, and serves all but the least
      // totals.
      const double mean = plan.proposals.back().mean - 0.5 * std::sqrt(draws * share * (1 - share));
      plan.proposals.back() = {mean - 4 * std::sqrt(mean), mean};
      if (consider(std::move(plan), own, others, slots)) best_head = head;
    }
  }
  least_cost += kSlotCost * bins;
  if (bytewise <= std::min(least_cost, without_tables)) return bytewise_sampler(weights, draws);
  if (without_tables < least_cost) return conditional_binomial_sampler(weights, draws);
  return best_head.empty() ? poissonized_sampler(weights, draws, best)
                           : headed_sampler(weights, draws, std::move(best_head), best);
}

std::unique_ptr<Sampler> cheapest_poisson(std::span<const double> means, std::uint64_t tables) {
  const double total = checked_weights(means);
  require(total <= kMaxDraws, "Poisson means must add up to at most 2^53");
  const auto bins = static_cast<double>(means.size()), count = static_cast<double>(tables);
  if (is_extreme(total) || total > kMaxPoissonizedDraws) return direct_poisson_sampler(means);
  if (is_sparse(bins, total)) return scatter_sampler(means, total, Sampling::poisson);
  const double with_tables =
      set_up_cost(PoissonTables::slots(means, 1)) + count * attempt_cost(bins);
  return with_tables < count * bins * kVariateCost ? tabulated_poisson_sampler(means)
                                                   : direct_poisson_sampler(means);
}

}  // namespace

std::unique_ptr<Sampler> multinomial_sampler(std::span<const double> weights, double draws,
                                             std::uint64_t tables) {
  auto sampler = cheapest_multinomial(weights, draws, tables);
  sampler->declare_kept_margins({});
  return sampler;
}

std::unique_ptr<Sampler> poisson_sampler(std::span<const double> means, std::uint64_t tables) {
  auto sampler = cheapest_poisson(means, tables);
  sampler->declare_kept_margins({});
  return sampler;
}

}  // namespace rmsgof
