"""Folders on awkward systems: with no locks, with a power cut, and with readers that hold a file."""

import errno
import os
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import rbdo
from rbdo import FolderError
from rbdo.study.storage import files
from tests.study.frames import TINY

HOLDER = """
import errno, fcntl, pathlib, socket, sys, time
def flock(*_):
    raise OSError(errno.ENOSYS, "no locks")
fcntl.flock = flock
socket.gethostname = lambda: sys.argv[2]
import filelock
lease = filelock.SoftFileLease(pathlib.Path(sys.argv[1]), lease_duration=1.0, heartbeat_interval=0.05)
with lease:
    print(flush=True)
    time.sleep(60)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK])
def no_locks(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", flock)
    monkeypatch.setattr(files, "LEASE_SECONDS", 1.0)


@pytest.mark.parametrize("host", [socket.gethostname(), "another-machine"], ids=["here", "elsewhere"])
def test_without_locks_a_live_job_keeps_its_folder_and_a_killed_one_does_not(no_locks, tmp_path, host):
    with subprocess.Popen([sys.executable, "-c", HOLDER, tmp_path / files.LEASE, host], stdout=subprocess.PIPE) as job:
        try:
            job.stdout.readline()
            with pytest.raises(FolderError, match="in use"), files.locked(tmp_path):
                pass
        finally:
            job.kill()
    assert (tmp_path / files.LEASE).exists()
    with files.locked(tmp_path):
        pass
    assert not (tmp_path / files.LEASE).exists()


def test_a_job_that_has_lost_its_lease_writes_no_more(no_locks, tmp_path):
    with files.created(tmp_path, {}), pytest.raises(FolderError, match="took this run over"):
        (tmp_path / files.LEASE).unlink()
        for _ in range(500):
            with files.explained(tmp_path):
                time.sleep(0.01)


@pytest.mark.skipif(sys.platform == "win32", reason="it can't sync a folder")
def test_every_file_and_folder_is_synced(problem, tmp_path, monkeypatch):
    synced = []
    monkeypatch.setattr(os, "fsync", lambda descriptor: synced.append(os.fstat(descriptor).st_ino))
    folder = rbdo.optimize(problem, out=tmp_path / "new" / "run", **TINY).folder
    assert (folder / "history.csv").exists()
    assert {path.stat().st_ino for path in (tmp_path, *tmp_path.rglob("[!.]*"))} <= set(synced)
    assert synced[-2:] == [(folder / "result.json").stat().st_ino, folder.stat().st_ino]


def test_a_reader_that_holds_a_file_is_waited_for_and_then_named(problem, tmp_path, monkeypatch):
    replace, refusals = Path.replace, {"checkpoint.npz": 3, "history.csv": 10**9}

    def as_on_windows(source, target):
        if refusals.get(target.name):
            refusals[target.name] -= 1
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    monkeypatch.setattr("rbdo._util.files.READER_WAIT", 0.5)
    with pytest.raises(FolderError, match=r"has history\.csv open.*rbdo resume"):
        rbdo.optimize(problem, out=tmp_path, **TINY)
    refusals["history.csv"] = 2
    assert rbdo.resume(tmp_path).to_dict() == rbdo.optimize(problem, **TINY).to_dict()
