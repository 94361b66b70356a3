"""Folders as the first release wrote them. They are never to be made anew: every later release must read them."""

import json
import shutil
from pathlib import Path

import pytest

import rbdo
from tests.study.frames import cut_at
from tests.study.test_fitness import OPTIMUM_15

pytestmark = [pytest.mark.usefixtures("no_pictures"), pytest.mark.filterwarnings("error::rbdo.CheckpointWarning")]


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).parent / "format-1", tmp_path / "format-1")


def test_a_finished_run_of_format_1_opens_and_extends(stored):
    record = json.loads((stored / "finished" / "result.json").read_text())
    assert rbdo.open_run(stored / "finished").to_dict() == rbdo.resume(stored / "finished").to_dict() == record
    seen = []
    longer = rbdo.resume(stored / "finished", generations=12, progress=seen.append)
    assert (seen[0].done, longer.variant, longer.evaluations, longer.feasible) == (5, "auto", 480, True)
    assert longer.mass_kg <= record["mass_kg"]


def test_a_cut_run_of_format_1_goes_on_from_its_checkpoint(stored):
    seen = []
    run = rbdo.resume(stored / "cut", progress=seen.append)
    assert (seen[0].done, run.variant, len(run.history), run.feasible) == (20, "msm", 30, True)
    assert run.history[19]["best_mass_kg"] >= run.mass_kg


def test_a_cut_auto_run_of_format_1_goes_on_with_its_walkers_on_islands(stored):
    so_far, seen = rbdo.open_run(stored / "cut-auto"), []
    with pytest.raises(rbdo.Interrupted):
        rbdo.resume(stored / "cut-auto", progress=cut_at(20))
    run = rbdo.resume(stored / "cut-auto", progress=seen.append)
    assert (so_far.generations, seen[0].done, run.generations, run.design) == (12, 20, 60, OPTIMUM_15)
    assert run.history[:12] == so_far.history
