import errno
import json
import os
import re
import shutil
import stat
import zipfile
from pathlib import Path

import numpy as np
import pytest
from deap import tools

import rbdo
from rbdo import CheckpointWarning, FolderError, Interrupted
from rbdo.errors import InputError
from rbdo.genetic.names import VARIANTS
from rbdo.study.storage import files
from tests.study.frames import RUNS, SMALL, TINY, contents, cut_at

pytestmark = pytest.mark.usefixtures("no_pictures")


@pytest.fixture(scope="module")
def whole(problem):
    return rbdo.optimize(problem, **TINY).to_dict()


@pytest.fixture
def cut(problem, tmp_path):
    """A folder with checkpoints of generations 5 and 4."""
    with pytest.raises(Interrupted, match=r"saved at generation 5\. Continue it with: rbdo resume"):
        rbdo.optimize(problem, out=tmp_path / "run", progress=cut_at(5), checkpoint_seconds=0, **TINY)
    return tmp_path / "run"


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_run_cut_again_and_again_and_moved_ends_as_an_unbroken_one(unbroken, tmp_path, variant):
    source = Path(shutil.copy(RUNS / "frame-15.toml", tmp_path))
    with pytest.raises(Interrupted):
        rbdo.optimize(rbdo.load(source), variant=variant, out=tmp_path / "run", progress=cut_at(0), **SMALL)
    source.unlink()
    folder = (tmp_path / "run").rename(tmp_path / "moved")
    for generation in (1, 29, 45, SMALL["generations"]):
        with pytest.raises(Interrupted):
            rbdo.resume(folder, progress=cut_at(generation))
    assert rbdo.resume(folder).to_dict() == unbroken(variant)


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_run_extended_twice_equals_an_unbroken_one(frame_15, unbroken, tmp_path, variant):
    horizon = {} if variant == "auto" else {"horizon": SMALL["generations"]}
    runs = [rbdo.optimize(frame_15, variant=variant, out=tmp_path, **SMALL | horizon | {"generations": 17})]
    runs += [rbdo.resume(tmp_path, generations=total) for total in (18, SMALL["generations"])]
    assert runs[0].mass_kg >= runs[1].mass_kg >= runs[2].mass_kg
    assert runs[2].to_dict() == unbroken(variant) == rbdo.open_run(tmp_path).to_dict()


def test_a_cut_extension_remembers_its_total_and_keeps_the_old_result(problem, tmp_path):
    first = rbdo.optimize(problem, out=tmp_path, stall=2, **TINY | {"generations": 100})
    with pytest.raises(Interrupted):
        rbdo.resume(tmp_path, generations=50, progress=cut_at(40))
    assert rbdo.open_run(tmp_path).to_dict() == first.to_dict()
    assert (first.stop, rbdo.resume(tmp_path).generations) == ("stall", 50)


def test_resuming_a_finished_run_changes_nothing(problem, whole, tmp_path):
    rbdo.optimize(problem, out=tmp_path, **TINY)
    before = contents(tmp_path)
    assert rbdo.resume(tmp_path).to_dict() == rbdo.resume(tmp_path, generations=8).to_dict() == whole
    with pytest.raises(InputError, match="already run 8; give the new total"):
        rbdo.resume(tmp_path, generations=3)
    assert contents(tmp_path) == before
    (tmp_path / "result.json").write_text("{")
    with pytest.raises(FolderError, match="rbdo resume"):
        rbdo.open_run(tmp_path)
    rbdo.resume(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    "damage",
    [lambda old: b"", lambda old: old[: len(old) // 2], lambda old: old[:99] + bytes([old[99] ^ 4]) + old[100:]],
)
def test_a_damaged_checkpoint_gives_way_to_the_previous(cut, whole, damage):
    (cut / "checkpoint.npz").write_bytes(damage((cut / "checkpoint.npz").read_bytes()))
    previous = (cut / "checkpoint-previous.npz").read_bytes()
    with pytest.warns(CheckpointWarning, match="previous checkpoint, at generation 4"), pytest.raises(Interrupted):
        rbdo.resume(cut, progress=cut_at(6))
    assert (cut / "checkpoint-previous.npz").read_bytes() == previous
    assert rbdo.resume(cut).to_dict() == whole


def test_with_both_damaged_the_run_starts_again(cut, whole):
    for path in cut.glob("*.npz"):
        path.write_bytes(b"lost")
    with pytest.warns(CheckpointWarning, match="from the start"):
        assert rbdo.resume(cut).to_dict() == whole


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda manifest: manifest.update(format=2), "format 2 by a newer rbdo"),
        (lambda manifest: manifest["options"].update(seed=9), "another problem or other options"),
        (lambda manifest: manifest.pop("problem"), "damaged"),
    ],
)
def test_a_folder_that_cannot_be_used_is_left_as_it_is(cut, change, message):
    manifest = json.loads((cut / "run.json").read_text())
    change(manifest)
    (cut / "run.json").write_text(json.dumps(manifest))
    before = contents(cut)
    with pytest.raises(FolderError, match=message):
        rbdo.resume(cut)
    assert contents(cut) == before


@pytest.mark.parametrize("writes", [0, 2, 4, 5])
def test_a_full_disk_loses_nothing(cut, whole, monkeypatch, writes):
    room = iter(range(writes))

    def fsync(descriptor):
        if stat.S_ISREG(os.fstat(descriptor).st_mode) and next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch, pytest.raises(FolderError, match=r"No space left.*unharmed.*rbdo resume"):
        patch.setattr(os, "fsync", fsync)
        rbdo.resume(cut, checkpoint_seconds=0)
    assert not list(cut.glob("*.tmp"))
    seen = []
    assert rbdo.resume(cut, progress=seen.append).to_dict() == whole
    assert all(now.done >= 5 for now in seen)


def test_a_run_never_takes_a_folder_in_use_or_one_with_anything_in_it(problem, cut, tmp_path):
    before = contents(cut)
    for out, message in ((cut, "already holds a run"), (tmp_path, "not empty"), (cut / "run.json", "a file is in the")):
        with pytest.raises(FolderError, match=message):
            rbdo.optimize(problem, out=out, **TINY)
    with files.locked(cut), pytest.raises(FolderError, match="in use"):
        rbdo.resume(cut)
    with pytest.raises(FolderError, match="no such folder"):
        rbdo.resume(tmp_path / "nowhere")
    assert contents(cut) == before
    assert list(tmp_path.iterdir()) == [cut]


def test_own_operators_must_be_passed_again(problem, tmp_path):
    options = TINY | {"crossover": tools.cxOnePoint}
    with pytest.raises(Interrupted):
        rbdo.optimize(problem, out=tmp_path, progress=cut_at(3), **options)
    for given in ({}, {"crossover": tools.cxTwoPoint}):
        with pytest.raises(InputError, match=r"resume\(folder, crossover=cxOnePoint\)"):
            rbdo.resume(tmp_path, **given)
    assert rbdo.resume(tmp_path, crossover=tools.cxOnePoint).to_dict() == rbdo.optimize(problem, **options).to_dict()


def test_a_checkpoint_is_json_and_plain_arrays(cut):
    with zipfile.ZipFile(cut / "checkpoint.npz") as archive:
        state = json.loads(archive.read("state.json"))
    with np.load(cut / "checkpoint.npz", allow_pickle=False) as arrays:
        assert {arrays[name].dtype.kind for name in state["arrays"]} <= set("biuf")
        assert arrays["search/genes"].shape == (12, 3)


def test_an_unfinished_run_opens_with_its_history_so_far(cut, whole):
    before = contents(cut)
    with files.locked(cut):
        run = rbdo.open_run(cut)
    assert (type(run), run.feasible, run.generations, run.evaluations) == (rbdo.UnfinishedRun, False, 5, 60)
    assert run.history == run.to_records() == whole["history"][:5]
    assert "Unfinished after 5 generations" in repr(run)
    assert run.plot().axes[0].lines
    with pytest.raises(FolderError, match="only finished runs"):
        rbdo.overlay([cut])
    assert contents(cut) == before


def test_a_start_is_kept_checked_and_never_lost(problem, whole, tmp_path):
    options = {"population": 8, "generations": 1, "start": whole["design"]}
    with pytest.raises(Interrupted):
        rbdo.optimize(problem, out=tmp_path, progress=cut_at(0), **options)
    assert rbdo.open_run(tmp_path).history == []
    assert rbdo.resume(tmp_path).design == whole["design"]
    for start, message in (({"left": "IPB100"}, "start: .*beam"), ([1, 2, 3], "start: expected")):
        with pytest.raises(InputError, match=re.compile(message, re.DOTALL)):
            rbdo.optimize(problem, start=start)
