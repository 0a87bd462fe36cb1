"""The report's cases under pytest-benchmark: `pytest benchmarks -k simulation`.

Its times are per call, and calls differ in size: the number of units is in each test's name.
"""

import pytest
from cases import suites
from threadpoolctl import threadpool_limits

ENTRIES = [
    pytest.param(case, name, id=f"{suite}: {case.name}: {name} x{contender.units}")
    for suite, cases in suites().items()
    for case in cases
    for name, contender in case.contenders().items()
]


@pytest.mark.parametrize(("case", "name"), ENTRIES)
def test_speed(benchmark, case, name):
    contender = case.contenders()[name]
    benchmark.group = case.name
    benchmark.extra_info.update(unit=case.unit, units=contender.units)
    with threadpool_limits(1):
        assert benchmark(contender.run) is not None
