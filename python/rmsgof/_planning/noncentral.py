"""Power from a statistic's noncentral limit law."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from rmsgof._distributions._shifted import shifted_limit_law
from rmsgof._methods.asymptotic import no_limit
from rmsgof._planning.scenario import Scenario
from rmsgof._planning.simulated import Estimate
from rmsgof._warnings import warn
from rmsgof.statistics._divergence import ChiSquareLimit, NegativeLogLikelihood, PowerDivergence
from rmsgof.statistics._rms import RMS
from rmsgof.statistics._sparse import CenteredPearson
from rmsgof.statistics._statistic import Statistic

Curve: TypeAlias = Callable[[float], Estimate]

# The power is 1 to every digit long before this.
_MOST_NONCENTRALITY = 1e15


def limit_curve(scenario: Scenario, alpha: float) -> Curve:
    """The asymptotic power, as a function of the draws."""
    statistic = scenario.statistic
    if reason := _no_noncentral_limit(scenario, statistic):
        raise ValueError(
            f'method="asymptotic" cannot give the power of statistic {statistic.name!r} here: '
            f'{reason}. Use method="monte-carlo"'
        )
    statistic = scenario.bind(scenario.population)
    if isinstance(statistic, RMS):
        return _rms_curve(scenario, statistic, alpha)
    assert isinstance(statistic, ChiSquareLimit)
    return _chi_square_curve(scenario, statistic, alpha)


def warn_of_poor_limit(scenario: Scenario, draws: float) -> None:
    population, fit = scenario.population, scenario.typical(draws)
    statistic = scenario.bind(fit)
    if caveat := population.family.limit_caveat(population) or statistic._limit_caveat(fit):
        warn(
            f"the asymptotic power of {statistic.name!r} at {draws:,.0f} draws may be inaccurate: "
            f'{caveat}. method="monte-carlo" does not rely on a limit'
        )


def _no_noncentral_limit(scenario: Scenario, statistic: Statistic) -> str:
    if reason := no_limit(scenario.population, statistic):
        return reason
    if isinstance(statistic, RMS):
        return ""
    if statistic._label_free or not isinstance(statistic, ChiSquareLimit):
        return (
            "the limit under an alternative is available only for the RMS statistics and for "
            "those with a chi-square limit on labelled bins"
        )
    if ((scenario.null == 0) & (scenario.actual > 0)).any():
        return "actual has mass where the model has none, so the noncentrality is infinite"
    return ""


def _rms_curve(scenario: Scenario, statistic: RMS, alpha: float) -> Curve:
    from scipy.optimize import brentq

    fit, null = scenario.population, scenario.null[0]
    scores, shift = fit.family.scores(fit), scenario.actual[0] - null
    law = shifted_limit_law(
        null,
        None if scores is None else scores[0],
        statistic.weights,
        np.zeros_like(shift) if scenario.model_holds else shift,
        constrain_total=fit.fixes_total,
    )
    mean = law.mean(0.0)
    if mean <= 1e-14 * (null @ statistic.weights if statistic.weights is not None else 1):
        # The statistic is 0 under the model, so the test rejects if any other bin is hit.
        outside = float(scenario.actual[0, null == 0].sum())
        return lambda draws: Estimate(-math.expm1(-draws * outside), 0.0, 0.0)

    def excess(log_x: float) -> float:
        return float(law.logsf(mean * math.exp(log_x), 0.0)) - math.log(alpha)

    # Chernoff's bound for one chi-square term, which has the longest tail, brackets the root.
    critical = mean * math.exp(brentq(excess, -80, math.log(2 - 4 * math.log(alpha)), xtol=1e-12))
    return lambda draws: Estimate(float(law.sf(critical, math.sqrt(draws))), 0.0, critical)


def _chi_square_curve(scenario: Scenario, statistic: ChiSquareLimit, alpha: float) -> Curve:
    from scipy.special import chdtri

    from rmsgof._distributions import WeightedChi2

    # All of these statistics share Pearson's noncentrality in the limit. Short of it, a
    # statistic's own divergence is the better guide, unless an empty bin makes that infinite.
    own = statistic if isinstance(statistic, PowerDivergence) else PowerDivergence("pearson")
    own = PowerDivergence("g") if isinstance(statistic, NegativeLogLikelihood) else own
    per_draw = _divergence(scenario, own)
    if math.isinf(per_draw):
        per_draw = _divergence(scenario, PowerDivergence("pearson"))

    def at(draws: float) -> Estimate:
        fit = scenario.typical(draws)
        df = int(fit.family.degrees_of_freedom(fit)[0])
        if df == 0:
            return Estimate(0.0, 0.0, 0.0)
        law = WeightedChi2([1.0], df, min(draws * per_draw, _MOST_NONCENTRALITY))
        critical = float(chdtri(df, alpha))
        if isinstance(statistic, CenteredPearson):
            centre = int(np.count_nonzero(fit.expected)) - 1
            reach = _two_sided_reach(centre, df, alpha)
            return Estimate(float(law.sf(centre + reach) + law.cdf(centre - reach)), 0.0, reach)
        # Some statistics reach the chi-square law only after a change of scale.
        unscaled = statistic._as_chi_square(fit, np.array([critical]))[0] == critical
        return Estimate(float(law.sf(critical)), 0.0, critical if unscaled else None)

    return at


def _two_sided_reach(centre: int, df: int, alpha: float) -> float:
    """The distance from `centre` that a chi-square variable exceeds with probability `alpha`."""
    from scipy.optimize import brentq
    from scipy.special import chdtr, chdtrc, chdtri

    def excess(reach: float) -> float:
        return float(chdtrc(df, centre + reach) + chdtr(df, max(centre - reach, 0))) - alpha

    return float(brentq(excess, 0, centre + chdtri(df, alpha / 2)))


def _divergence(scenario: Scenario, statistic: PowerDivergence) -> float:
    """The statistic's value on the whole population, per draw."""
    if scenario.model_holds:
        return 0.0
    fit = scenario.population
    size = float(fit.totals[0] / scenario.actual.sum())
    value = statistic._native(fit).score(fit.counts, size * scenario.null, None, 1)[0]
    return max(float(value), 0.0) / size
