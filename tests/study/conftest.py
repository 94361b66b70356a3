from functools import cache

import pytest

import rbdo
from tests.study.frames import RUNS, SMALL, portal


@pytest.fixture(scope="session")
def frame_15():
    return rbdo.load(RUNS / "frame-15.toml")


@pytest.fixture(scope="session")
def problem():
    return portal()


@pytest.fixture(scope="session")
def unbroken(frame_15):
    """The record of a small run of each variant, in one go and one process."""
    return cache(lambda variant: rbdo.optimize(frame_15, variant=variant, **SMALL).to_dict())


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing costs more than these runs do."""

    def sketch(record, folder):
        (folder / "convergence.png").touch()
        (folder / "history.csv").touch()

    monkeypatch.setattr("rbdo.report.save_run_files", sketch)
    monkeypatch.setattr("rbdo.report.save_comparison_files", lambda record, folder: None)
