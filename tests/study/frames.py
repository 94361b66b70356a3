"""Small problems, and ways to cut a run short."""

import subprocess
import sys
import time
from pathlib import Path

import rbdo

RUNS = Path(__file__).parents[2] / "runs"
SMALL = {"seed": 3, "population": 48, "generations": 50}
TINY = {"variant": "sga", "population": 12, "generations": 8}


def portal(limits=None, groups=None):
    groups = groups or {name: {"sections": "IPB100..IPB300"} for name in ("left", "right", "beam")}
    left, right, beam = [*groups] * 3 if len(groups) == 1 else groups
    return rbdo.Problem(
        limits={"element_pf": 1e-2, "system_pf": 1e-5} if limits is None else limits,
        steel={"E": 210000, "fy": {"distribution": "lognormal", "mean": 260, "cov": 0.08}},
        nodes={"A": [0, 0], "B": [0, 4], "C": [6, 4], "D": [6, 0]},
        supports={"A": "fixed", "D": "fixed"},
        members={
            "AB": {"nodes": ["A", "B"], "group": left},
            "BC": {"nodes": ["B", "C"], "group": beam},
            "DC": {"nodes": ["D", "C"], "group": right},
        },
        groups=groups,
        loads={
            "roof": {
                "distribution": "normal",
                "mean": 20,
                "cov": 0.15,
                "on": [{"members": ["BC"], "uniform": [0, -1]}],
            },
            "wind": {"distribution": "gumbel", "mean": 20, "cov": 0.3, "on": [{"nodes": ["B"], "force": [1, 0]}]},
        },
    )


def cut_at(done):
    """A progress callback that presses Ctrl-C."""

    def progress(now):
        if now.done >= done:
            raise KeyboardInterrupt

    return progress


def launched(folder, *arguments):
    """`rbdo optimize` of frame-15 in a process of its own."""
    command = [sys.executable, "-c", "from rbdo.cli import main; main()", "optimize", RUNS / "frame-15.toml"]
    return subprocess.Popen([*command, "--out", folder, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def wait_for(path, process):
    while not path.exists():
        assert process.poll() is None, process.communicate()
        time.sleep(0.005)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}
