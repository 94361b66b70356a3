"""Our assessment of each reference frame beside that of separate, slow programs.

    python -m benchmarks.reference_frames

The status is 1 if a mass is off by 0.5%, an index below 8 by 0.02, or a system Pf by 15%.
"""

import sys

import rbdo
from tests.safety.frames import REFERENCE


def main():
    print(
        "| frame | mass, off by | largest error in a member's β | system Pf | reference | ratio |\n" + "|---" * 6 + "|"
    )
    passed = True
    for name, expected in REFERENCE.items():
        result = rbdo.assess(rbdo.load(rbdo.example(name)), expected["design"])
        mass = abs(result.mass_kg / expected["mass_kg"] - 1)
        beta = max(abs(result.members[key].beta - value) for key, value in expected["member_beta"].items() if value < 8)
        system, ratio = result.system, result.system.pf / expected["system_pf"]
        passed &= mass <= 0.005 and beta <= 0.02 and abs(ratio - 1) <= 0.15
        ours = f"{system.pf:.3e} ± {system.pf_error / system.pf:.1%}"
        theirs = f"{expected['system_pf']:.3e} ± {expected['system_pf_error'] / expected['system_pf']:.1%}"
        print(f"| {name} | {mass:.3%} | {beta:.4f} | {ours} | {theirs} | {ratio:.3f} |", flush=True)
    return int(not passed)


if __name__ == "__main__":
    sys.exit(main())
