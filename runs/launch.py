"""Optimize a frame and keep the run in a folder. Ctrl-C saves it, and resume.py continues it.

python runs/launch.py [PROBLEM] [--variant msm] [--seed 1] [--out DIR]
"""

import argparse
import sys
from pathlib import Path

import rbdo

HERE = Path(__file__).parent

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problem", nargs="?", type=Path, default=HERE / "frame-15.toml")
    parser.add_argument("--variant", default="auto")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    out = given.out or HERE / "out" / f"{given.problem.stem}-{given.variant}-{given.seed}"
    try:
        run = rbdo.optimize(rbdo.load(given.problem), variant=given.variant, seed=given.seed, out=out)
    except (rbdo.InputError, rbdo.Interrupted) as reason:
        sys.exit(str(reason))
    print(run)
    print(f"{run.evaluations:,} designs in {run.generations} generations; saved in {run.folder}")
