"""What stability, serviceability and detailing cost: the office for yield alone, and with every limit.

python runs/buildable.py
"""

from pathlib import Path

import rbdo

HERE = Path(__file__).parent


def lightest(problem):
    return min((rbdo.optimize(problem, seed=seed) for seed in range(3)), key=lambda run: run.mass_kg)


if __name__ == "__main__":
    everything = rbdo.load(HERE / "office-buildable.toml")
    tables = everything.to_dict()
    tables["limits"] = {key: tables["limits"][key] for key in ("element_pf", "system_pf")}
    light, buildable = lightest(rbdo.Problem(**tables)), lightest(everything)

    rows = [("", "yield only", "every limit")]
    rows += [(group, light.design[group], section) for group, section in buildable.design.items()]
    rows.append(("mass (kg)", *(f"{run.mass_kg:,.0f}" for run in (light, buildable))))
    rows.append(("critical load factor", *(f"{run.critical_load_factor:.1f}" for run in (light, buildable))))
    rows.append(("system Pf", *(f"{run.system.pf:.1e}" for run in (light, buildable))))
    for row in rows:
        print("{:<22}{:>12}{:>14}".format(*row))

    failed = [check.kind for check in rbdo.assess(everything, light.design).checks if not check.passed]
    print(
        "\nThe yield-only design fails:", ", ".join(f"{failed.count(kind)} × {kind}" for kind in dict.fromkeys(failed))
    )
    for label, run in (("Yield only", light), ("Every limit", buildable)):
        for warning in run.warnings:
            print(f"\n{label}: {warning}")
