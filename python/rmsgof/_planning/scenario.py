"""A model, a statistic and the truth, for any number of draws."""

from typing import Any, NamedTuple

import numpy as np

from rmsgof._arguments import Floats, float_array, number_or_array, real_number, whole_number
from rmsgof._core.random import Sampling, multinomial_sampler, poisson_sampler
from rmsgof._core.statistics import Statistic as Native
from rmsgof._engine.job import Job, Outcome, Settings
from rmsgof._engine.run import run_job
from rmsgof._engine.workers import Workers
from rmsgof._planning.actual import is_law_or_uniform, read_actual
from rmsgof._planning.fit import Fit
from rmsgof._planning.runs import Key, subkey
from rmsgof._problem import read_problem
from rmsgof.models._family import Widened, pad
from rmsgof.statistics._lookup import as_statistic
from rmsgof.statistics._statistic import Statistic

# The model is fitted once, to the actual probabilities times this. It stands for infinitely many
# draws, where Perkins, Tygert and Ward (arXiv:1108.4126, Remark 5.2) use a sample of a million.
_POPULATION = 2.0**49
# Probabilities that differ by less than this are the same, as far as that fit can tell.
_RESOLUTION = 1e-13


class Scenario(NamedTuple):
    """Arrays are one row of mean counts per draw, on the family's bins."""

    #: The fit to the whole population.
    population: Fit
    model_name: str
    table_shape: tuple[int, ...]
    #: The truth, before the model arranges it. It adds up to 1 unless the model gives the means.
    actual: Floats
    #: The member of the model that the truth is closest to.
    null: Floats
    #: Under Poisson sampling, the total of the means as they were given.
    given_draws: float | None

    @classmethod
    def from_arguments(
        cls, model: object, actual: object, statistic: object, sampling: str, bins: object
    ) -> "Scenario":
        chosen = as_statistic(statistic)
        # The checks are those of a test, in which actual plays the part of the data.
        data = read_actual(actual, model, sampling, bins)
        total = float(data.values.sum())
        population = data._replace(values=np.rint(data.values / total * _POPULATION))
        problem = read_problem(population, model, sampling, [chosen])
        if problem.layout.batch_shape:
            raise ValueError("model must be one distribution here, not a batch; loop over its rows")
        job = problem.job
        # A batch of no tables is refused too, if its parts do not suit each other.
        job.rows(slice(0)).plan(Settings("exact"))
        fit = _fit_of(job)
        truth, null_total = pad(job.counts, fit.counts.shape[1]), fit.expected.sum()
        truth = truth / truth.sum()
        given_draws = None if sampling != "poisson" or is_law_or_uniform(actual) else total
        if sampling == "poisson" and job.family is None:
            truth *= (given_draws or null_total) / null_total
            given_draws = float(null_total)
        shape, null = problem.layout.table_shape, fit.expected / null_total
        return cls(fit, problem.model_name, shape, truth, null, given_draws)

    @property
    def refits(self) -> bool:
        """Whether the null law changes from table to table."""
        family, sampling = self.population.family, self.population.sampling
        return family is not None and (family.native.fits_parameters or sampling == "poisson")

    @property
    def conditional(self) -> bool:
        """Whether each table's replicates keep some of its margins."""
        return self.population.family is not None and self.population.family.native.is_conditional

    @property
    def model_holds(self) -> bool:
        """Whether the statistic has no way to tell the truth from the model."""
        fit = self.population
        truth, null = fit.counts / fit.counts.sum() * self.actual.sum(), self.null
        if fit.native_statistic().ignores_labels:
            truth, null = np.sort(truth), np.sort(null)
        fit_error = 0 if fit.family is None else fit.family.native.fit_error
        return bool(abs(truth - null).max() <= max(_RESOLUTION, 10 * fit_error))

    def about(self, draws: Floats, method: str, tables: int) -> dict[str, Any]:
        """The fields that the result of every plan has."""
        sampling = self.population.sampling
        return {
            "draws": number_or_array(draws if sampling == "poisson" else draws.astype(np.int64)),
            "model": self.model_name,
            "statistic_name": self.population.statistic.name,
            "method": method,
            "sampling": sampling,
            "n_resamples": tables,
        }

    def check_draws(self, draws: object) -> Floats:
        """`draws` in its own shape. Under Poisson sampling it is a mean, and may be None."""
        if draws is None:
            if self.given_draws is None:
                raise ValueError(
                    'draws is needed, unless sampling="poisson" and the means are given'
                )
            draws = self.given_draws
        sizes = float_array("draws", draws).copy()
        if np.asarray(draws).dtype.kind == "b":
            raise TypeError("draws must hold numbers, not True or False")
        for size in sizes.flat:
            if self.population.sampling == "multinomial":
                whole_number("draws", size, 1)
            elif real_number("draws", size, 0, self.most_draws) == 0:
                raise ValueError("draws must be positive, not 0")
        return sizes

    @property
    def most_draws(self) -> int:
        """The engine's limit, with room for a Poisson total to pass its mean."""
        if self.population.sampling == "multinomial":
            return 2**53
        return int(2**52 / max(self.actual.sum(), 1))

    def typical(self, draws: float) -> Fit:
        """A table of `draws` draws that is as near the truth as can be, with the closest model."""
        fit = self.population
        counts = _apportion(fit.counts[0], max(round(draws), 1))[None]
        return fit._replace(counts=counts, expected=draws * self.null)

    def draw(self, draws: float, tables: int, key: Key, threads: int) -> Floats:
        """Tables from the truth. If the model fixes the rows' totals, so does the study."""
        fit, truth = self.population, self.actual[0]
        if fit.sampling == "poisson":
            return poisson_sampler(draws * truth, tables).draw(tables, key, threads)
        samples = truth[None]
        if fit.family is not None and fit.family.native.fixes_rows_only:
            samples = truth.reshape(self.table_shape)
        sizes = _apportion(samples.sum(axis=1), draws)
        return np.hstack(
            [
                multinomial_sampler(sample, size, tables).draw(tables, subkey(key, i), threads)
                if size
                else np.zeros((tables, len(sample)))
                for i, (sample, size) in enumerate(zip(samples, sizes, strict=True))
            ]
        )

    def job(self, tables: Floats, draws: float) -> Job:
        """The test of each of `tables`, which are on the population's bins."""
        family, statistic, sampling = self.population[:3]
        weights = draws * self.null if family is None else None
        return Job(tables, family, weights, sampling, [statistic])

    def test(self, tables: Floats, draws: float, settings: Settings, workers: Workers) -> Outcome:
        return Outcome._make(run_job(self.job(tables, draws), settings, workers).outcomes[0])

    def score(self, tables: Floats, draws: float, threads: int) -> Floats:
        """The statistic's value on each of `tables`."""
        fit, expected, logarithms = self.population, draws * self.null, None
        if fit.family is not None:
            tables, expected, _, logarithms = fit.family.native.fit(tables, threads)
        return fit.native_statistic().score(tables, expected, logarithms, threads)


class _OnAllBins(Statistic):
    """A statistic whose weights, if it has any, go on along an open tail."""

    def __init__(self, statistic: Statistic, bins: int) -> None:
        self._set(statistic=statistic, bins=bins)

    statistic: Statistic
    bins: int

    def _native(self, sampling: Sampling = Sampling.multinomial) -> Native:
        return self.statistic._native(sampling).with_tail_bins(self.bins)


def _fit_of(job: Job) -> Fit:
    """The fit to one table, on all the bins that a test of it would use."""
    counts, family, weights, sampling, (statistic,), _ = job
    if family is None:
        means = np.ones_like(counts) if weights is None else weights
        expected = means if sampling == "poisson" else means / means.sum() * counts.sum()
        return Fit(None, statistic, sampling, counts, expected, np.empty((1, 0)))
    family = Widened(family, counts[0])
    fitted = family.native.fit(pad(counts, family.bins), 1)[:3]
    return Fit(family, _OnAllBins(statistic, family.bins), sampling, *fitted)


def _apportion(weights: Floats, total: float) -> Floats:
    """Whole numbers that add up to `total`, each within 1 of its share."""
    running = np.cumsum(weights)
    ends: Floats = np.rint(running / running[-1] * total)
    return np.diff(ends, prepend=0.0)
