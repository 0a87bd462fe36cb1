import re
from importlib.metadata import version
from pathlib import Path

import pytest
from support import run_python

import rmsgof


def test_importing_and_testing_load_no_heavy_package():
    printed = run_python("""
        import sys, rmsgof
        rmsgof.gof_test([30, 20, 13], rmsgof.models.Poisson(), method="asymptotic")
        rmsgof.compare({"a": 30, "b": 20}, {"a": 1, "b": 1})
        rmsgof.chisquare([30, 20, 13])
        print(*{name.partition(".")[0] for name in sys.modules})
    """)
    assert not {"scipy", "pandas", "polars", "matplotlib", "tqdm"} & set(printed.split())


def test_every_name_is_reachable():
    assert all(getattr(rmsgof, name) is not None for name in dir(rmsgof))
    with pytest.raises(AttributeError, match="no_such_name"):
        _ = rmsgof.no_such_name


def test_the_installation_carries_the_cpp_library():
    assert (Path(rmsgof.get_include()) / "rmsgof" / "gof.hpp").is_file()
    assert (Path(rmsgof.get_cmake_dir()) / "rmsgofConfig.cmake").is_file()


def test_one_version():
    cmake = (Path(rmsgof.get_cmake_dir()) / "rmsgofConfigVersion.cmake").read_text()
    assert rmsgof.__version__ == version("rmsgof") == re.search(r'VERSION "(.*?)"', cmake)[1]


def test_show_config(capsys):
    config = rmsgof.show_config()
    assert config["simd"] in ("baseline", "avx2", "avx512")
    assert f"threads: {config['threads']}" in capsys.readouterr().out
