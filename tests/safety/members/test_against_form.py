"""Member indices with buckling, correlation, a model factor and two steels, against the general-purpose toolbox."""

import itertools
import math

import numpy as np
import pytest

from rbdo import reliability
from rbdo.problem import Problem
from rbdo.safety.assess import assess
from rbdo.safety.model import SafetyModel
from tests.safety.limits.problems import FY, LOADS, building, middling

MILD = {"distribution": "normal", "mean": 280, "cov": 0.08}
THETA = {"distribution": "lognormal", "mean": 1.05, "cov": 0.1}
IMPERFECTIONS = {"IPB": (0.34, 0.49), "IPE": (0.21, 0.34)}  # about y and z, for the sizes used here


def chi(fy, inertia, area, length, imperfection):
    slenderness = math.sqrt(abs(fy) * area * length**2 / (math.pi**2 * 2.1e8 * inertia))
    phi = (1 + imperfection * (slenderness - 0.2) + slenderness**2) / 2
    return slenderness, min(1 / (phi + math.sqrt(phi**2 - slenderness**2)), 1)


def linear_cm(moments):
    smaller, larger = sorted(moments[[0, -1]], key=abs)
    return max(0.6 + 0.4 * smaller / larger, 0.4) if larger else 1.0


def member_margins(forces, section, lengths, is_beam):
    """Yield, 6.61 and 6.62, from a member's forces (cases, sections, 3). Beams are braced and columns sway."""

    def margin(which, dead, live, wind, fy, theta=1.0):
        axial, about_y, about_z = forces.T @ np.array([dead, live, wind, 1.0]) / (1e3 * theta * fy)
        my, mz = abs(about_y) / section.Wpl_y, abs(about_z) / section.Wpl_z
        if which == "yield" or axial.min() >= 0:
            return 1 - (abs(axial) / section.A + my + mz).max()
        axes = zip((section.Iy, section.Iz), lengths, IMPERFECTIONS[section.name[:3]], strict=True)
        (slender_y, chi_y), (slender_z, chi_z) = (chi(1e3 * fy, inertia, section.A, *rest) for inertia, *rest in axes)
        ny, nz = max(-axial.min(), 0) / section.A / np.array([chi_y, chi_z])
        cm_y, cm_z, cm_lt = (
            (1, 1, 1) if is_beam else (max(linear_cm(about_y), 0.9), *map(linear_cm, (about_z, about_y)))
        )
        kyy, kzz = cm_y * (1 + min(slender_y - 0.2, 0.8) * ny), cm_z * (1 + min(2 * slender_z - 0.6, 1.4) * nz)
        kzy = 1 - 0.1 * min(slender_z, 1) * nz / (cm_lt - 0.25)
        if which == "6.61":
            return 1 - ny - kyy * my.max() - 0.6 * kzz * mz.max()
        return 1 - nz - min(kzy, 0.6 + slender_z) * my.max() - kzz * mz.max()

    def of(which):
        with_factor = np.vectorize(lambda *values: margin(which, *values))
        return (
            lambda dead, live, wind, fy: with_factor(dead, live, wind, fy),
            lambda dead, live, wind, fy, theta: with_factor(dead, live, wind, fy, theta),
        )

    return [of(which) for which in ("yield", "6.61", "6.62")]


@pytest.mark.parametrize(
    ("space", "buckles", "rho", "has_factor"),
    [(False, True, 0.0, False), (False, False, 0.5, True), (False, True, -0.3, True), (True, True, 0.4, True)],
)
def test_member_indices(space, buckles, rho, has_factor):
    tables = building({"element_beta": 3, "member_buckling": buckles}, space=space, rho=rho).to_dict()
    tables["steel"]["fy_correlation"] = 0.5
    tables["steels"] = {"mild": {"fy": MILD}}
    for name, group in tables["groups"].items():
        group |= {"steel": "mild", "buckling_factor": [0.5, 0.3]} if "beams" in name else {"buckling_factor": [2, 1]}
    tables["model"] = {"model_factor": THETA} if has_factor else {}
    problem = Problem(**tables)
    genes, model = middling(problem), SafetyModel(problem)
    response = model.respond(genes[None])
    betas, forces = model.members.indices(genes[None], response)[0], model.solver.section_forces(response)[0]

    for index in range(0, len(betas), 9 if space else 3):
        member, length = problem.frame.members[index], model.statics.geometry.lengths[index]
        group = problem.frame.groups[member.group]
        is_beam = "beams" in group.name
        variables = LOADS | {"fy": MILD if is_beam else FY} | ({"theta": THETA} if has_factor else {})
        vector = reliability.RandomVector(variables, correlation=[("live", "wind", rho)] if rho else None)
        own = forces[:, model.statics.sections.members == index]
        lengths = length * np.array([0.5, 0.3] if is_beam else [2, 1])
        margins = member_margins(own, group.choices[genes[member.group]], lengths, is_beam)[: 3 if buckles else 1]
        expected = min(reliability.form(margin[has_factor], vector).beta for margin in margins)
        assert betas[index] == pytest.approx(expected, abs=0.01), member.name


def test_system_pf_with_correlation_agrees_with_plain_sampling():
    """A fixed portal has three mechanisms, and each corner hinges in the weaker of its two members."""
    loads = {
        "side": {"distribution": "gumbel", "mean": 32, "cov": 0.3},
        "down": {"distribution": "lognormal", "mean": 45, "cov": 0.25},
    }
    moduli = {"columns": 2e-4, "beam": 3.6e-4}
    groups = {"AB": "columns", "BC": "beam", "CD": "beam", "DE": "columns"}
    problem = Problem(
        model={"interaction": "bending", "span_hinges": False, "self_weight": False, "model_factor": THETA},
        steel={"E": 210_000, "fy": FY | {"cov": 0.15}, "fy_correlation": 0.6},
        steels={"mild": {"fy": MILD}},
        sections={name: {"A": 4e-3, "Iy": 4e-5, "Wpl_y": modulus} for name, modulus in moduli.items()},
        groups={"columns": {"section": "columns"}, "beam": {"section": "beam", "steel": "mild"}},
        nodes={"A": [0, 0], "B": [0, 5], "C": [5, 5], "D": [10, 5], "E": [10, 0]},
        supports={"A": "fixed", "E": "fixed"},
        members={name: {"nodes": list(name), "group": group} for name, group in groups.items()},
        loads={
            "side": loads["side"] | {"on": [{"nodes": ["B"], "force": [1, 0]}]},
            "down": loads["down"] | {"on": [{"nodes": ["C"], "force": [0, -1]}]},
        },
        correlations=[{"loads": ["side", "down"], "rho": 0.5}],
    )
    strengths = {name: MILD if group == "beam" else FY | {"cov": 0.15} for name, group in groups.items()}
    pairs = [(one, other, 0.6) for one, other in itertools.combinations(groups, 2) if groups[one] == groups[other]]
    vector = reliability.RandomVector(loads | strengths | {"theta": THETA}, correlation=[("side", "down", 0.5), *pairs])
    count = 400_000
    side, down, *yields, theta = vector.from_normal(np.random.default_rng(0).normal(size=(count, vector.dim))).T
    ab, bc, cd, de = (1e3 * theta * fy * moduli[group] for fy, group in zip(yields, groups.values(), strict=True))
    b, c, d = np.minimum(ab, bc), np.minimum(bc, cd), np.minimum(cd, de)
    failed = (b + 2 * c + d < 5 * down) | (ab + b + d + de < 5 * side) | (ab + 2 * (c + d) + de < 5 * (side + down))

    system = assess(problem, cov=0.01).system
    error = math.hypot(system.pf_error, failed.std() / math.sqrt(count))
    assert error < 0.015 * failed.mean()
    assert system.pf == pytest.approx(failed.mean(), abs=3 * error)
