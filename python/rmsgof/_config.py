"""What this installation runs on."""

import numpy as np

from rmsgof import __version__, _core


def show_config() -> dict[str, object]:
    """Print the version, the instruction set and the threads in use, and return them as a dict.

    The environment variable ``RMSGOF_SIMD`` (baseline, avx2 or avx512) caps the instruction set.
    """
    config: dict[str, object] = {
        "rmsgof": __version__,
        "numpy": np.__version__,
        "simd": _core.simd_level(),
        "threads": _core.available_threads(),
    }
    print("\n".join(f"{name}: {value}" for name, value in config.items()))
    return config
