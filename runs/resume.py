"""Continue a run that was cut, or extend a finished one. By default it is the run that launch.py makes.

python runs/resume.py [DIR] [--generations TOTAL]
"""

import argparse
import sys
from pathlib import Path

import rbdo

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(__file__).parent / "out" / "frame-15-auto-0")
    parser.add_argument("--generations", type=int)
    given = parser.parse_args()
    try:
        print(rbdo.resume(given.folder, generations=given.generations))
    except (rbdo.InputError, rbdo.Interrupted) as reason:
        sys.exit(str(reason))
