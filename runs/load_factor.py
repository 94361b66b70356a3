"""How much more load can a design take? The factors on each load, and on all, at which it just meets its limits.

python runs/load_factor.py
"""

from pathlib import Path

import rbdo

DESIGN = {
    "outer-low": "IPB220",
    "inner-low": "IPB220",
    "outer-high": "IPB160",
    "inner-high": "IPB160",
    "beams-short": "IPB200",
    "beams-long": "IPB220",
    "roof": "IPB220",
}

if __name__ == "__main__":
    problem = rbdo.load(Path(__file__).parent / "office.toml")
    print("| load | members | system | worst member's Pf there | system Pf there |\n|---|---|---|---|---|")
    for load in ("dead", "live", "wind", True):
        factors = rbdo.assess(problem, DESIGN, load_factor=load).load_factor

        # The check that anyone can make: scale the means in the problem, and assess again with another seed.
        results = []
        for factor in (factors.element, factors.system):
            tables = problem.to_dict()
            for name in tables["loads"] if load is True else [load]:
                tables["loads"][name]["mean"] *= factor
            results.append(rbdo.assess(rbdo.Problem(**tables), DESIGN, seed=1))
        worst, system = max(member.pf for member in results[0].members.values()), results[1].system
        cells = factors.load or "all", f"{factors.element:.3f}", f"{factors.system:.3f}", f"{worst:.3e}"
        print("|", " | ".join(cells), f"| {system.pf:.3e} ± {system.pf_error / system.pf:.1%} |")
