"""Compare the five variants, and two ways of migrating, at equal evaluations. Run it again to continue or add seeds.

python runs/compare.py [PROBLEM] [--seeds 5] [--out DIR]
"""

import argparse
import sys
from pathlib import Path

import rbdo

HERE = Path(__file__).parent
VARIANTS = {
    "auto": {},
    "sga": {},
    "msm": {},
    "msm, ring": {"variant": "msm", "topology": "ring"},
    "scga": {},
    "pcga": {},
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("problem", nargs="?", type=Path, default=HERE / "frame-15.toml")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--out", type=Path)
    given = parser.parse_args()
    out = given.out or HERE / "out" / f"{given.problem.stem}-variants"
    try:
        problem = rbdo.load(given.problem)
        print(rbdo.compare(problem, variants=VARIANTS, seeds=given.seeds, generations=50, out=out, jobs=-1))
    except (rbdo.InputError, rbdo.Interrupted) as reason:
        sys.exit(str(reason))
    print(f"The plots and tables are in {out}")
