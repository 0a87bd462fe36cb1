"""The script that regenerates the studies of Perkins, Tygert and Ward (arXiv:1108.4126)."""

import csv
import importlib
from pathlib import Path

import numpy as np
import pytest

import rmsgof


@pytest.fixture
def load(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "studies")
    return importlib.import_module


def test_estimators_maximise_the_likelihood(load):
    examples = load("power_examples")
    counts = np.random.default_rng(1).multinomial(40, examples.power_law(0.5, 8), 20).astype(float)
    grid = np.linspace(0.005, 0.245, 25)
    for model, rivals in (
        (examples.split_half(1, 8), 2 * grid),
        (examples.split_half(2, 8), grid),
        (examples.step(8), range(1, 8)),
        (examples.two_pairs(8), [np.array([a, b]) for a in grid for b in grid]),
    ):
        best = (counts @ np.log([model.probabilities(theta) for theta in rivals]).T).max(axis=1)
        fitted = np.array([model.probabilities(theta) for theta in model.fit(counts)])
        assert fitted.sum(axis=1) == pytest.approx(1)
        assert ((counts * np.log(np.maximum(fitted, 1e-300))).sum(axis=1) >= best - 1e-9).all()


def test_every_example_is_detected_and_every_null_is_true(load):
    examples = load("power_examples")
    assert len(examples.EXAMPLES) == 17
    for example in examples.EXAMPLES:
        result = rmsgof.power(*example.pair(example.values[0]), 10_000, n_resamples=199, rng=1)
        assert result.power > 0.95, example.section
    for null in examples.NULLS:
        assert rmsgof.calibration(null.model, null.actual, 100, n_resamples=5).model_holds


@pytest.mark.slow
def test_the_quick_study_writes_its_tables_and_plots(load, tmp_path):
    load("power_studies").main([str(tmp_path), "--quick"])
    with (tmp_path / "draws-needed.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 17 * 2 * 2 * 4
    assert (tmp_path / "draws-needed-95.png").stat().st_size > 10_000
