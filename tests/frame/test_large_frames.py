"""A frame near the size limit is judged within a memory cap, and can be interrupted."""

import _thread
import threading

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg

from rbdo.frame.geometry import measure
from rbdo.frame.linalg.factorizing import factorize
from rbdo.frame.rigid_bodies import body_motions
from tests.problem.samples import BUILDING, build


def test_a_rigid_frame_is_one_body_whose_motions_strain_only_the_lowest_columns():
    frame = build({"grid.bays_y": [5, 5], "grid.spacing": None}, BUILDING).frame
    geometry = measure(frame)
    basis = body_motions(geometry, np.array([node.position for node in frame.nodes])).toarray()
    assert np.linalg.matrix_rank(basis) == basis.shape[1] == 6
    strained = np.abs(geometry.compatibility @ basis).reshape(len(frame.members), -1).max(axis=1) > 1e-12
    assert strained.tolist() == [bool(frame.nodes[member.nodes[0]].held) for member in frame.members]


def test_a_long_factorization_leaves_the_main_thread_free_for_signals(monkeypatch):
    def slow(*_, **__):
        threads.append(threading.current_thread())
        _thread.interrupt_main()
        release.wait(20)

    threads, release = [], threading.Event()
    monkeypatch.setattr(linalg, "splu", slow)
    with pytest.raises(KeyboardInterrupt):
        factorize(sparse.eye_array(4000))
    release.set()
    assert threads[0].daemon


def test_a_lack_of_memory_is_called_that(monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    monkeypatch.setattr(linalg, "splu", fail)
    with pytest.raises(MemoryError):
        factorize(sparse.eye_array(4000))
