// The classical statistics. Below, c is a bin's count, e its expected count and m the sum of e.
#pragma once

#include <memory>
#include <span>

#include "rmsgof/sampling.hpp"
#include "rmsgof/statistic.hpp"

namespace rmsgof {

/// The sum of w (c - e)^2, over m. Without weights, w is 1.
std::shared_ptr<AdditiveStatistic> rms(std::span<const double> weights = {});

/// The Cressie-Read family, in the form that stays non-negative when the totals differ:
/// 2 / (lambda (lambda + 1)) times the sum of c ((c / e)^lambda - 1) - lambda (c - e).
/// lambda = 1 is Pearson's statistic, 0 is G and -1/2 is Freeman and Tukey's.
std::shared_ptr<AdditiveStatistic> power_divergence(double lambda);

/// Minus the logarithm of the table's probability.
std::shared_ptr<AdditiveStatistic> negative_log_likelihood(
    Sampling sampling = Sampling::multinomial);

/// The largest gap between the cumulative sums of c and e, over m.
std::shared_ptr<Statistic> kolmogorov_smirnov();

/// The largest such gap upwards plus the largest downwards, over m (Kuiper 1960). It is the same
/// whichever bin of a circle comes first, if c and e have one total.
std::shared_ptr<Statistic> kuiper();

/// The sum of e times that gap squared, over m^2 (Choulakian, Lockhart and Stephens 1994).
std::shared_ptr<Statistic> cramer_von_mises();

/// The Cochran-Mantel-Haenszel statistic of general association, with no continuity correction, for
/// strata of `rows` x `columns` under independence.
std::shared_ptr<Statistic> cochran_mantel_haenszel(std::size_t rows, std::size_t columns);

}  // namespace rmsgof
