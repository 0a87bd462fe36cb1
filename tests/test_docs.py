"""Runs every example in the README, the manual and the docstrings."""

import doctest
import inspect
import re
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import rmsgof

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def public_objects():
    modules = [rmsgof, *(getattr(rmsgof, name) for name in rmsgof._SUBMODULES)]
    for module in modules:
        yield module.__name__, module
        for name in module.__all__:
            found = getattr(module, name)
            yield f"{module.__name__}.{name}", found
            for member, value in inspect.getmembers(found) if inspect.isclass(found) else ():
                function = getattr(value, "fget", value)
                if member[0] != "_" and getattr(function, "__module__", "").startswith("rmsgof"):
                    yield f"{module.__name__}.{name}.{member}", value


PUBLIC = dict(public_objects())


def run_session(text, name, namespace):
    test = doctest.DocTestParser().get_doctest(text, namespace, name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
    namespace.update(test.globs)


@pytest.fixture(autouse=True)
def _leave_nothing_behind(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page):
    shutil.copytree(ROOT / "docs" / "data", "data")
    text = page.read_text(encoding="utf-8")
    namespace = {"__name__": "example"}
    for block in re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE):
        if ">>>" in block:
            run_session(block, page.name, namespace)
        else:
            exec(compile(block, page.name, "exec"), namespace)
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists()


def test_every_public_name_has_a_docstring():
    assert [name for name, found in PUBLIC.items() if not inspect.getdoc(found)] == []


@pytest.mark.parametrize(
    "name", [name for name, found in PUBLIC.items() if ">>>" in (found.__doc__ or "")]
)
def test_docstring(name):
    run_session(inspect.getdoc(PUBLIC[name]), name, {"rmsgof": rmsgof})


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_reference_lists_every_module_and_header():
    overview = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    names = [f"rmsgof.{name}" for name in rmsgof._SUBMODULES]
    names += [path.name for path in (ROOT / "cpp" / "include" / "rmsgof").iterdir()]
    assert [name for name in names if f"`{name}`" not in overview] == []
