"""Pickles of every released format still open and work."""

import pickle
import pickletools
from pathlib import Path

import numpy as np
import pytest
from specimens import specimens

import rmsgof
from rmsgof import _stored

FOLDER = Path(__file__).parent


@pytest.fixture(scope="module", params=range(1, _stored.FORMAT_VERSION + 1))
def stored(request):
    return pickle.loads((FOLDER / f"format-{request.param}.pickle").read_bytes())


@pytest.fixture(scope="module")
def fresh():
    return specimens()


def test_generator(stored):
    assert stored["generator"].raw() == 3094592819


def test_results(stored):
    result, stopped = stored["result"], stored["stopped"]
    assert tuple(result) == pytest.approx((4 / 3, 0.248213), abs=1e-6)
    assert dict(zip(result.labels, result.expected, strict=True)) == {"a": 25, "b": 75}
    assert stopped.pvalue == 20 / stopped.n_resamples < stopped.pvalue_interval()[1]
    assert stopped.params == {"mean": pytest.approx(0.61)}
    assert stored["batch"].residuals.shape == (3, 2, 2)
    assert stored["comparison"]["pearson"].pvalue == pytest.approx(0.925426, abs=1e-6)
    assert dict(stored["tally"]) == {"A": 3, "C": 1, "G": 1, "T": 2}
    assert stored["scipy"][0].pvalue == pytest.approx(0.248213, abs=1e-6)
    assert stored["scipy"][1].dof == 1


def test_what_format_2_added():
    stored = pickle.loads((FOLDER / "format-2.pickle").read_bytes())
    mixed, (low, high) = stored["mixed"], stored["rare"].pvalue_interval(0.999)
    assert mixed.methods.tolist() == ["monte-carlo", "asymptotic"]
    assert "upper bound" in mixed.notes[0]
    assert 0 < low < 2.6e-15 < high


def test_what_format_3_added(fresh):
    stored = pickle.loads((FOLDER / "format-3.pickle").read_bytes())
    assert (stored["strata"].pvalue, stored["strata"].dof) == (pytest.approx(18 / 70), 1)
    assert stored["later models"] == fresh["later models"]
    assert stored["bandwidth"] == fresh["bandwidth"]
    for pair in zip(stored["later models"], fresh["later models"], strict=True):
        old, new = (rmsgof.gof_test([[[0, 5], [3, 4]]] * 2, x, n_resamples=9, rng=1) for x in pair)
        assert old == new


def test_results_print(stored, fresh):
    for old in [stored[name] for name in ("result", "stopped", "batch", "comparison")] + stored[
        "planning"
    ]:
        assert "<table" in old._repr_html_()
    for name in "result", "comparison":
        assert repr(stored[name]) == repr(fresh[name])
    assert stored["planning"][1].draws == fresh["planning"][1].draws


def test_results_give_findings_or_say_why_not(stored):
    assert (stored["result"].dof, stored["result"].effect_size) == (1, pytest.approx(1 / 75**0.5))
    assert stored["stopped"].log_likelihood == pytest.approx(-206.106721, abs=1e-6)
    assert len(stored["batch"].to_frame()) == 3
    assert stored["comparison"].to_dict()["pvalue"] == 1
    if "format" in stored:
        assert stored["stopped"].param_stderr == {"mean": pytest.approx(0.0552268)}
        return
    for name in ("dof", "adjusted_residuals", "param_stderr", "aic"):
        with pytest.raises(rmsgof.Unavailable, match=f"{name} is not available.*earlier release"):
            getattr(stored["stopped"], name)


def test_laws(stored, fresh):
    for old, new in zip(stored["laws"], fresh["laws"], strict=True):
        assert old.sf([0.5, 3]) == pytest.approx(new.sf([0.5, 3]), rel=1e-12)


@pytest.mark.parametrize(
    ("kind", "argument", "counts"),
    [
        ("models", "model", [9, 5, 4]),
        ("table models", "model", [[9, 5], [1, 4]]),
        ("statistics", "statistic", [9, 5, 4]),
    ],
)
def test_models_and_statistics(stored, fresh, kind, argument, counts):
    options = {"method": "monte-carlo", "n_resamples": 50, "rng": 1}
    for old, new in zip(stored[kind], fresh[kind], strict=True):
        assert old == new
        assert rmsgof.gof_test(counts, **{argument: old}, **options) == rmsgof.gof_test(
            counts, **{argument: new}, **options
        )


def test_pickles_name_no_private_module(fresh):
    words = [
        word for _, word, _ in pickletools.genops(pickle.dumps(fresh)) if isinstance(word, str)
    ]
    assert [word for word in words if word.startswith("rmsgof") and "._" in word] == []


def test_a_later_format_is_refused(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(_stored, "FORMAT_VERSION", _stored.FORMAT_VERSION + 1)
        later = pickle.dumps(rmsgof.models.Zipf())
    with pytest.raises(ValueError, match="upgrade rmsgof"):
        pickle.loads(later)


def test_results_are_immutable(fresh):
    result = fresh["stopped"]
    with pytest.raises(AttributeError, match="immutable"):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        np.copyto(result.expected, 0)
    result.params["mean"] = 0
    assert result.params["mean"] > 0
