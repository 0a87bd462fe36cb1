// Chooses the cheapest sampler. The costs are constants, in rough nanoseconds, and never measured
// at run time: the choice decides which tables a seed gives, so it must be the same everywhere.
#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/constants.hpp"
#include "numeric/sums.hpp"
#include "random/alias.hpp"
#include "random/bin_by_bin.hpp"
#include "random/poissonized.hpp"
#include "random/scatter.hpp"
#include "runtime/require.hpp"

namespace rmsgof {
namespace {

constexpr double kVariateCost = 55;
constexpr double kSlotCost = 9;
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

double set_up_cost(double slots) { return slots > kMaxSlots ? kInfinity : kSlotCost * slots; }

double checked_weights(std::span<const double> weights) {
  require(!weights.empty() && weights.size() <= kMaxBins, "bins must be between 1 and 200,000,000");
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
  Proposals best;
  double least_cost = count * draws * draw_cost(bins);
  for (Plan plan : {one_proposal(bins, draws), several_proposals(bins, draws)}) {
    const double running_cost = count * plan.cost_per_table;
    double slots = 0;
    const auto cost = [&] { return running_cost + set_up_cost(slots); };
    for (auto proposal = plan.proposals.rbegin(); proposal != plan.proposals.rend(); ++proposal) {
      if (cost() < least_cost) slots += PoissonTables::slots(weights, proposal->mean / mass);
    }
    if (cost() < least_cost) {
      least_cost = cost();
      best = std::move(plan.proposals);
    }
  }
  if (without_tables < least_cost + kSlotCost * bins) {
    return conditional_binomial_sampler(weights, draws);
  }
  return poissonized_sampler(weights, draws, best);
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
