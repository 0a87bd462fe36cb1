import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

from rmsgof import calibration, power, sample_size


def marked_up(counts, expected):
    return abs(counts - expected).sum(axis=1)


marked_up.__name__ = "<b>$x_$"
OPTIONS = {"statistic": marked_up, "method": "monte-carlo", "n_resamples": 400, "rng": 1}


@pytest.fixture(scope="module")
def results():
    return {
        "power": power(None, [2, 1, 1], 50, **OPTIONS),
        "curve": power(None, [2, 1, 1], np.arange(10, 130, 10)[::-1], **OPTIONS),
        "size": sample_size(None, [2, 1, 1], **OPTIONS),
        "calibration": calibration(None, [1, 1, 1], [10, 40], test_resamples=999, **OPTIONS),
    }


@pytest.mark.parametrize("kind", ["power", "curve", "size", "calibration"])
def test_results_are_immutable_and_pickle_print_and_plot(results, kind):
    result = results[kind]
    with pytest.raises(AttributeError, match="immutable"):
        result.draws = 1
    assert not any(x.flags.writeable for x in vars(result).values() if isinstance(x, np.ndarray))
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert "<b>$x_$" in repr(result)
    assert "&lt;b&gt;" in result._repr_html_()
    ax = Figure().subplots()
    assert result.plot(ax) is ax
    ax.figure.draw_without_rendering()


def test_a_curve_is_plotted_in_order_of_draws(results):
    curve = results["curve"]
    x, y = curve.plot(Figure().subplots()).lines[0].get_data()
    assert (x.tolist(), y.tolist()) == (curve.draws[::-1].tolist(), curve.power[::-1].tolist())


def test_a_calibration_says_whether_it_shows_size_or_power(results):
    assert "True size" in repr(results["calibration"])
    assert "Power" in repr(calibration(None, [2, 1, 1], 30, n_resamples=50))
