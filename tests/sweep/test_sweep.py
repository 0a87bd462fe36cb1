"""Every model x statistic x sampling x method, against release 0.1.0 and against each other."""

import math

import pytest
from support import SIGMAS, assert_estimates
from sweep_cases import METHODS, PROBLEMS, REPLICATES, SAMPLINGS, STATISTICS, read_record, run

RECORD = read_record()


def test_the_record_is_whole():
    assert len(RECORD) == len(PROBLEMS) * len(STATISTICS) * len(SAMPLINGS)
    answered = [sum(numbers[i] is not None for numbers in RECORD.values()) for i in (1, 2, 3)]
    assert answered == [978, 1044, 1699]


def was_wrong(problem, statistic, sampling, method):
    """Release 0.1.0 gave the groups of a fitted Poisson table a multinomial's likelihood."""
    return (statistic, sampling, method) == ("grouped-nll", "poisson", "asymptotic") and (
        not isinstance(PROBLEMS[problem][1], list)
    )


@pytest.mark.parametrize("sampling", SAMPLINGS)
@pytest.mark.parametrize("problem", PROBLEMS)
def test_each_case(problem, sampling):
    for statistic in STATISTICS:
        case = problem, statistic, sampling
        value, *recorded = RECORD[case]
        results = {method: run(*case, method) for method in METHODS}
        for (method, result), log_p in zip(results.items(), recorded, strict=True):
            assert (result is None) == (log_p is None), (case, method)
            if result is not None and method == "monte-carlo":
                # Another release's samplers give other replicates.
                assert result.statistic == pytest.approx(value, rel=1e-7, abs=1e-7), case
                assert_estimates(result, math.exp(log_p), result.stderr)
            elif result is not None and not was_wrong(*case, method):
                found = result.statistic, result.log_pvalue
                assert found == pytest.approx((value, log_p), rel=1e-7, abs=1e-7), (case, method)

        exact, simulated = results["exact"], results["monte-carlo"]
        # A replicate with an empty bin can tie with a table that the model rules out.
        if exact is not None and exact.pvalue > 0:
            error = math.sqrt(exact.pvalue * (1 - exact.pvalue) / REPLICATES)
            assert abs(simulated.pvalue - exact.pvalue) <= SIGMAS * error + 3 / REPLICATES, case

        # The default answers whatever any method does, with that method's answer.
        default = run(*case, "auto")
        assert (default is None) == (simulated is None), case
        if default is not None and default.pvalue > 0:
            assert default.pvalue == results[default.method].pvalue, case
