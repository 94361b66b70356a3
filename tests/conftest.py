"""What all tests share: peers that may be missing, and kernels compiled before the workers start."""

import importlib
import os
import signal
import subprocess
import sys

import pytest

# The workers already fill the cores. This must be set before NumPy loads.
for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ.setdefault("MPLBACKEND", "agg")
# A shell's background job ignores Ctrl-C, and would hand that on to the tests of interruption.
signal.signal(signal.SIGINT, signal.default_int_handler)


def unusable(reason):
    """Skip the test, except in CI, where a skip would hide a broken set-up."""
    if os.environ.get("CI", "").lower() == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def need():
    """Import a peer by name."""

    def load(name):
        try:
            return importlib.import_module(name)
        except (ImportError, OSError, RuntimeError) as error:  # OpenSeesPy raises the last for a missing BLAS
            unusable(f"{name} is unusable here: {error}")

    return load


@pytest.fixture(scope="session")
def opensees(need):
    return need("openseespy.opensees")


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Fill numba's and matplotlib's caches once, so that the workers don't each do it."""
    warm_up = "import matplotlib.font_manager; from rbdo.safety.warm_up import warm_up; warm_up(); warm_up(plane=False)"
    subprocess.run([sys.executable, "-c", warm_up], check=False)  # a failure will show in the tests, with its cause
