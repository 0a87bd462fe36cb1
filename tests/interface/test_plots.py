"""The pictures hold the right numbers."""

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from rmsgof import GofWarning, compare, gof_test, models

LIMIT = {"method": "asymptotic"}


@pytest.fixture
def ax():
    return Figure(dpi=30).subplots()


def heights(ax):
    return [bar.get_height() for bar in ax.containers[0]]


def texts(labels):
    return [label.get_text() for label in labels]


def test_a_new_figure_shows_observed_expected_and_residuals():
    matplotlib.use("agg")
    from matplotlib import pyplot

    # The second label is not valid mathematics, so drawing fails unless it stays text.
    ax = gof_test({"a": 30, r"$\nope$": 70}, [1, 3], **LIMIT).plot()
    ax.figure.canvas.draw()
    below = ax.figure.axes[1]
    assert heights(ax) == [30, 70]
    assert [segment[0, 1] for segment in ax.collections[0].get_segments()] == [25, 75]
    assert heights(below) == pytest.approx([5 / 18.75**0.5, -5 / 18.75**0.5])
    assert texts(below.get_xticklabels()) == ["a", r"$\nope$"]
    pyplot.close(ax.figure)


def test_a_plot_stays_within_the_axes_given():
    for ax in (Figure().subplots(2, 2)[0, 1], Figure().add_axes((0.2, 0.2, 0.5, 0.5))):
        room = ax.get_position().padded(1e-9)
        assert gof_test([3, 4], **LIMIT).plot(ax) is ax
        for part in (ax, ax.figure.axes[-1]):
            assert all(room.contains(*corner) for corner in part.get_position().corners())
    with pytest.raises(TypeError, match="ax must be"):
        gof_test([3, 4], **LIMIT).plot("left")


def test_ranked_bins_are_drawn_in_rank_order(ax):
    gof_test({"b": 20, "a": 60, "c": 30}, models.Ranked(models.Zipf(1)), n_resamples=9).plot(ax)
    assert heights(ax) == [60, 30, 20]
    assert texts(ax.figure.axes[1].get_xticklabels()) == ["a", "c", "b"]


def test_a_million_bins_take_few_points_and_a_stray_one_still_shows(ax):
    means = 1e6 / np.arange(1, 10**6 + 1)
    counts = np.rint(means)
    counts[700_000] = 5000
    gof_test(counts, means / means.sum(), **LIMIT).plot(ax)
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "symlog")
    assert max(len(line.get_xdata()) for line in ax.lines) < 1000
    assert 5000 in ax.collections[0].get_paths()[0].vertices[:, 1]


def test_a_table_is_a_heat_map_of_residuals(ax):
    table = pd.DataFrame([[30, 10, 5], [20, 20, 9]], ["p", "q"], ["x", "y", "z"])
    result = gof_test(table, models.Independence(), **LIMIT)
    result.plot(ax)
    np.testing.assert_allclose(ax.images[0].get_array(), result.adjusted_residuals)
    assert texts(ax.get_yticklabels()) + texts(ax.get_xticklabels()) == list("pqxyz")


def test_a_large_table_keeps_its_extreme_residual(ax):
    table = np.full((900, 700), 50)
    table[451, 13] = 0
    result = gof_test(table, models.Independence(), statistic="pearson", **LIMIT)
    assert result.plot(ax).images[0].get_array().min() == result.adjusted_residuals.min()


def test_genotypes_fill_a_triangle(ax):
    result = gof_test([30, 21, 4, 2, 7, 9], models.HardyWeinberg(), **LIMIT)
    shown = result.plot(ax).images[0].get_array()
    np.testing.assert_allclose(shown[np.tril_indices(3)], result.adjusted_residuals)
    assert shown.mask.sum() == 3


def test_an_impossible_bin_is_drawn_above_the_others(ax):
    with pytest.warns(GofWarning):
        gof_test([8, 3, 5], [5, 5, 0], statistic="g", **LIMIT).plot(ax)
    residuals = heights(ax.figure.axes[1])
    assert max(residuals) == residuals[2] < np.inf


@pytest.mark.parametrize("tests", [0, 200])
def test_a_large_batch_is_set_against_uniform_quantiles(ax, tests):
    result = gof_test(np.random.default_rng(1).poisson(50, (tests, 4)), **LIMIT)
    drawn = [y for line in result.plot(ax).lines[1:] for y in line.get_ydata()]
    assert drawn == pytest.approx(-np.log10(np.sort(result.pvalue)))


def test_a_few_p_values_are_named_bars(ax):
    results = compare([30, 12, 20], **LIMIT)
    widths = [bar.get_width() for bar in results.plot(ax).containers[0]]
    assert widths == pytest.approx([-np.log10(one.pvalue) for one in results.values()])
    assert texts(ax.get_yticklabels()) == list(results)
    batch = gof_test({"p": [3, 4], "q": [9, 1]}, **LIMIT).plot(Figure().subplots())
    assert texts(batch.get_yticklabels()) == ["p", "q"]


def test_a_count_law_is_a_hanging_rootogram(ax):
    result = gof_test([109, 65, 22, 3, 1], models.Poisson(), **LIMIT)
    bars = result.plot(ax).containers[0]
    assert heights(ax) == pytest.approx(result.observed**0.5)
    assert [bar.get_y() + bar.get_height() for bar in bars] == pytest.approx(result.expected**0.5)
    assert "mean = 0.610 ± 0.055" in ax.get_title()


@pytest.mark.parametrize(
    ("bins", "laws"),
    [
        (8, [models.Poisson(), models.Geometric()]),
        (8, [models.Zipf(), None]),
        (99, [models.Zipf(), None]),
    ],
)
def test_two_models_on_one_axes_are_told_apart(ax, bins, laws):
    results = [gof_test(200 // np.arange(1, bins + 1), law, **LIMIT) for law in laws]
    for result in results:
        result.plot(ax)
    assert len(ax.figure.axes) == 2
    handles, names = ax.get_legend_handles_labels()
    assert len(set(names)) == len(names) >= 2
    assert (
        len(
            {
                str(x.get_color())
                for x, name in zip(handles, names, strict=True)
                if name != "observed"
            }
        )
        == 2
    )
    assert len(ax.get_title().splitlines()) == 2
    ax.set_xscale("linear")  # Or matplotlib 3.8 warns while it clears shared axes.
    ax.clear()
    assert "expected" in results[0].plot(ax).get_legend_handles_labels()[1]


@pytest.mark.parametrize(
    "labels",
    [
        [
            f"Association of the {x} district, ward {i}"
            for x in ("north", "south")
            for i in range(3)
        ],
        ["A" * 50 + x + "A" * 50 for x in "CGT"],
        ["x" * 30, "x" * 31, "x" * 32],
    ],
)
def test_long_labels_stay_distinct(ax, labels):
    gof_test(dict.fromkeys(labels, 5)).plot(ax)
    shown = texts(ax.figure.axes[1].get_xticklabels())
    assert len(set(shown)) == len(labels)
    assert max(map(len, shown)) < 25


@pytest.mark.parametrize(
    "counts", [[30, 21, 4], {0: 30, 1: 21, 2: 4}, {"1/1": 30, "1/2": 21, "2/2": 4}]
)
def test_alleles_agree_between_axes_and_cells(ax, counts):
    gof_test(counts, models.HardyWeinberg(), **LIMIT).plot(ax)
    across, down = texts(ax.get_xticklabels()), texts(ax.get_yticklabels())
    assert len(ax.texts) == 3
    for cell in ax.texts:
        column, row = map(int, cell.get_position())
        assert cell.get_text().startswith(f"{across[column]}/{down[row]}\n")
