"""The utilisations of seeded random members beside those of steelsnakes, a separate program.

Run from the project's root: python -m benchmarks.member_checks_peer [COUNT]

A member that differs by over 1% gets the first cause that removes the difference once the peer is given our choice.
"""

import sys
from collections import defaultdict

import numpy as np
from steelsnakes import EU, UK
from steelsnakes.base.checks import SectionClass
from steelsnakes.base.exceptions import SectionClass4Error
from steelsnakes.EU.checks import uls

from rbdo.frame.sections import find_section
from tests.codes.members import figures, member

CLAUSES = {"6.3.3 (6.61)": "6.61", "6.3.3 (6.62)": "6.62"}
SECTIONS = {
    **{f"IPE{size}": (EU.IPE, f"IPE-{size}") for size in (160, 200, 240, 300, 360, 450, 600)},
    **{f"HE{kind}{size}": (EU.HE, f"HE-{size}-{kind}") for kind in "ABM" for size in (140, 200, 260, 300, 400, 600)},
    **{f"SHS {size}": (UK.HFSHS, size) for size in ("100x100x5.0", "150x150x6.3", "200x200x6.3", "200x200x10.0")},
    **{f"SHS {size} CF": (UK.CFSHS, size) for size in ("100x100x5.0", "150x150x6.0")},
    **{f"RHS {size}": (UK.HFRHS, size) for size in ("200x100x6.3", "250x150x8.0", "120x60x5.0")},
    **{f"CHS {size}": (UK.HFCHS, size) for size in ("114.3x5.0", "168.3x8.0", "273.0x6.3")},
}
CLOSE = 0.01


def draw(rng):
    name, fy = rng.choice(list(SECTIONS)), float(rng.choice([235, 275, 355]))
    section = find_section(name)
    length = float(rng.uniform(25, 160) * (section.Iz / section.A) ** 0.5)
    squash, euler = 1e3 * fy * section.A, np.pi**2 * 2.1e8 * section.Iz / length**2
    force = rng.uniform(0.02, 0.8) / (1 / squash + 1 / euler)
    about_y, about_z = (
        1e3 * fy * rng.uniform(0.1, 0.6) * section.Wpl_y,
        1e3 * fy * rng.uniform(0.02, 0.3) * section.Wpl_z,
    )
    return name, fy, length, force, about_y, about_z * rng.integers(2), *rng.uniform(-1, 1, 2)


def ours(name, fy, length, force, about_y, about_z, psi_y, psi_z):
    found = figures(member(name, fy, length, N=force, My=(about_y, psi_y * about_y), Mz=(about_z, psi_z * about_z)))
    section = next(found[clause] for clause in ("6.2.9.1", "6.2.9.2", "6.2.10") if clause in found)
    return np.array([section, *(found[clause] for clause in CLAUSES)]), found


def peers(name, fy, length, force, about_y, about_z, psi_y, psi_z, **given):
    """In N and mm."""
    family, designation = SECTIONS[name]
    common = {"fy": fy, "N_Ed": 1e3 * force, "M_y_Ed": 1e6 * about_y, "M_z_Ed": 1e6 * about_z}
    common["section_class"] = given.pop("section_class", None)
    shears = {"V_z_Ed": 1e3 * about_y * (1 - psi_y) / length, "V_y_Ed": 1e3 * about_z * (1 - psi_z) / length}
    lengths = {"L_cr_y": 1e3 * length, "L_cr_z": 1e3 * length}
    try:
        section = uls.check_cross_section(family(designation), **common, **shears)
        whole = uls.check_bending_and_axial_compression(
            family(designation), **common, **lengths, psi_y=psi_y, psi_z=psi_z, **given
        )
    except SectionClass4Error:
        return np.full(3, np.nan)
    parts = section.utilisations
    bending = max(
        about / resisting * 1e6 for about, resisting in ((about_y, section.M_y_Rd), (about_z, section.M_z_Rd))
    )
    if name.startswith("CHS") and section.alpha:  # the peer squares the resultant, which is 1 at the same loads
        parts = {"resultant": 1e6 * np.hypot(about_y, about_z) / section.M_y_Rd, "axial": 1e3 * force / section.N_Rd}
    of_section = max(
        bending, *(value for key, value in parts.items() if "shear" not in key.lower() and not key.startswith("V"))
    )
    return np.array([of_section, whole.utilisation_y, whole.utilisation_z])


def cause(case, own, steps):
    """The first of the known differences in method that accounts for this one."""
    our_class, our_c1 = {"section_class": SectionClass[f"CLASS_{steps['class']:.0f}"]}, {"C_1": steps.get("C1")}
    for label, given in (("within 1%", {}), ("C1", our_c1), ("class", our_class | our_c1)):
        misses = np.abs(own / peers(*case, **given) - 1)
        if misses.max() <= CLOSE:
            return label
    if misses[1:].max() <= CLOSE and misses[0] * (1 - steps["n"]) <= CLOSE:
        return "rounded tables"
    if case[0].startswith("RHS") and "Mcr" in steps:
        return "RHS curve"
    if "Mcr" in steps and steps["χLT"] < 1 and case[4] / steps["Mcr"] <= 0.16:
        return "small moment"
    if "Mcr" in steps and abs(steps["kc"] * (1.33 - 0.33 * case[6]) - 1) > CLOSE and steps["χLT"] < 1:
        return "kc"
    return "unexplained"


def main(count):
    rng, ratios = np.random.default_rng(0), defaultdict(list)
    for _ in range(count):
        case = draw(rng)
        own, steps = ours(*case)
        label = cause(case, own, steps)
        ratios[label].append(own / peers(*case))
        if label == "unexplained":
            print(
                case,
                own,
                peers(*case),
                peers(*case, section_class=SectionClass[f"CLASS_{steps['class']:.0f}"]),
                file=sys.stderr,
            )
    print("| difference | members | ours over the peer's | refused by the peer |\n|---|---|---|---|")
    for label, found in ratios.items():
        refused = int(np.isnan(found).any(axis=1).sum())
        print(f"| {label} | {len(found)} | {np.nanmin(found):.3f} to {np.nanmax(found):.3f} | {refused} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000)
