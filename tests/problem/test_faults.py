"""Bad tables get the key and the cause; odd ones get a warning."""

import math
import pickle
import re

import pytest

from rbdo.errors import InputError
from rbdo.problem import load
from tests.problem.samples import BUILDING, ROOT, build, faults

PLAIN = {"sections.own": {"A": 0.004, "Iy": 4e-5, "Wpl_y": 3e-4}, "groups.beam.section": "own"}
DRIFT = {"max": "height/300", "beta": 1.5}
SPAN = {"max": "span/250", "beta": 1.5}


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"suports": {"A": "fixed"}, "supports": None}, "suports", "did you mean 'supports'"),
        ({"members.AB": {"nodes": ["A", "B"], "grup": "beam"}}, "members.AB.grup", "did you mean 'group'"),
        ({"members.AB.nodes": ["A", "b"]}, "members.AB.nodes", "unknown node 'b'; did you mean 'B'"),
        ({"members.AB.group": "column"}, "members.AB.group", "did you mean 'columns'"),
        ({"members.AB.nodes": ["A", "A"]}, "members.AB.nodes", "zero length"),
        ({"groups.beam.section": "HEB 165"}, "groups.beam.section", "'HEB 165'; did you mean 'IPB160'"),
        ({"groups.columns.sections": "IPB200..IPB100"}, "groups.columns.sections", "backwards"),
        ({"groups.columns.sections": "IPE200..IPB300"}, "groups.columns.sections", "two families"),
        ({"groups.columns.sections": []}, "groups.columns.sections", "empty"),
        ({"groups.beam.sections": "IPE"}, "groups.beam", "either section"),
        ({"groups.beam.steel": "S355"}, "groups.beam.steel", "unknown steel"),
        ({"nodes.B": [0, 0, 4]}, "nodes.B", "3 coordinates"),
        ({"nodes.B": [0, math.inf]}, "nodes.B[2]", "finite"),
        ({"nodes.B": [0, True]}, "nodes.B[2]", "must be a number"),
        ({"nodes": None}, "nodes", "missing"),
        ({"steel.E": None}, "steel.E", "missing"),
        ({"steel.e": 1}, "steel.e", "repeats E"),
        ({"steel.fy.cov": -0.1}, "steel.fy.cov", "cannot be negative"),
        ({"steel.fy": -235}, "steel.fy", "positive"),
        ({"loads.wind.cov": math.nan}, "loads.wind.cov", "finite"),
        ({"loads.wind.std": 1}, "loads.wind", "cov or std, not both"),
        ({"loads.wind.distribution": "gumble"}, "loads.wind.distribution", "did you mean 'gumbel'"),
        ({"loads.wind.on": []}, "loads.wind.on", "where the load acts"),
        ({"loads.wind.on.0.force": [1, 0, 0]}, "loads.wind.on[1]", r"\[x, z\] in a plane frame"),
        ({"loads.wind.on.0.uniform": [1, 0]}, "loads.wind.on[1]", "does not go with nodes"),
        ({"loads.floor.on.0.force": [1, 0]}, "loads.floor.on[1]", "needs both force and at"),
        ({"loads.floor.on": {"members": "BC", "force": [0, 1], "at": 2}}, "loads.floor.on[1]", "needs its unit"),
        ({"loads.floor.on": {"members": "BC", "force": [0, 1], "at": "7 m"}}, "loads.floor.on[1]", "outside"),
        ({"loads.floor.on": {"floors": "all", "pressure": 1}}, "loads.floor.on[1]", r"needs a \[grid\]"),
        ({"limits.system_pf": 1}, "limits.system_pf", "between 0 and 1"),
        ({"limits.element_pf": 0.0}, "limits.element_pf", "between 0 and 1"),
        ({"limits": {"system_pf": 1e-5, "system_beta": 4}}, "limits.system_pf", "not both"),
        ({"model.span_divisions": 12}, "model.span_divisions", "multiple of 8"),
        ({"supports": {"A": ["z"], "D": ["z"]}}, "supports", "unstable: node '.' can move in direction x"),
        ({"supports.A": ["x", "y", "z"]}, "supports.A", "plane frame"),
        ({"springs.A.ry": 100}, "springs.A.ry", "is held"),
        ({"members.BC.truss": True, "members.BC.release": "end"}, "members.BC", "both ends"),
        (PLAIN | {"members.BC.roll": 90}, "groups.beam", "lacks Iz, Wpl_z"),
        (PLAIN | {"sections.own.Iy": None}, "sections.own", "lacks Iy"),
        ({"sections.own": {"h": 0.1, "b": 0.1, "tw": 0.01, "tf": 0.06}}, "sections.own", "no I section"),
        ({"correlations": {"loads": ["wind", "flor"], "rho": 0.5}}, "correlations[1].loads", "did you mean 'floor'"),
        ({"correlations": {"loads": ["wind", "floor"], "rho": 0.99}}, "correlations", "impossible"),
        ({"format": 2, "novelty": 1}, "format", "newer.*upgrade"),
        # Limits and options with nothing to act on.
        ({"steel.fy_varies_by": "structure", "steel.fy_correlation": 0.5}, "steel.fy_correlation", "nothing"),
        ({"limits.column_order": True}, "limits.column_order", "nothing to compare"),
        (PLAIN | {"limits.max_depth": 0.4}, "groups.beam", "lacks h"),
        (PLAIN | {"sections.own.Iz": 1e-5, "limits.member_buckling": True}, "groups.beam", "lacks curve_y"),
        (
            {"loads": None, "model.self_weight": False, "limits.critical_load_factor": 5},
            "limits.critical_load_factor",
            "no load",
        ),
        ({"limits.drift": {"max": 0.01}}, "limits.drift", "own pf or beta"),
        ({"limits.drift": SPAN}, "limits.drift", "height/250"),
        ({"limits.drift": DRIFT | {"members": "BC"}}, "limits.drift", "is level"),
        ({"limits.drift": DRIFT | {"directions": "y"}}, "limits.drift", "plane frame"),
        ({"limits.drift": DRIFT, "supports.B": "x", "supports.C": "x"}, "limits.drift", "nothing to measure"),
        ({"limits.displacement": DRIFT | {"nodes": "A", "directions": "x"}}, "limits.displacement", "is held"),
        ({"limits.deflection": SPAN | {"loads": "wind"}, "members.BC.truss": True}, "limits.deflection", "nothing"),
        ({"limits.deflection": SPAN | {"loads": "snow"}}, "limits.deflection.loads", "unknown load"),
    ],
)
def test_one_mistake_is_one_fault(changes, key, cause):
    (fault,) = faults(changes)
    assert fault.key == key
    assert re.search(cause, fault.cause), fault.cause


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"grid.columns.sections": "IBP"}, "grid.columns.sections", "did you mean 'IPB'"),
        ({"grid.columns.group_by": ["span"]}, "grid", "columns cannot be grouped by span"),
        ({"grid.braces": {"sections": "IPB", "bays": 3}}, "grid", "bay 3"),
        ({"loads.q": {"value": 1, "on": {"floors": 3, "pressure": 1}}}, "loads.q.on[1]", "floors 1 to 2"),
        (
            {"loads.q": {"value": 1, "on": {"floors": 1, "pressure": 1}}, "grid.spacing": None},
            "loads.q.on[1]",
            "spacing",
        ),
        ({"grid.bays": [5] * 1000, "grid.storeys": [3] * 1000}, "grid", "2,001,000 members are more than the limit"),
        ({"loads": dict.fromkeys(map(str, range(1001)), 0)}, "loads", "more than the limit of 1,000"),
    ],
)
def test_mistakes_in_a_grid(changes, key, cause):
    (fault,) = faults(changes, BUILDING)
    assert (fault.key, cause in fault.cause) == (key, True), fault


def test_all_faults_come_at_once_with_the_file(tmp_path):
    text = (ROOT / "runs" / "office.toml").read_text()
    for old, new in [
        ("1e-06", "6"),
        ("cov = 0.07", "cov = -1"),
        ('"A0", "A1"', '"A0", "A9"'),
        ("uniform = [", "unifrom = ["),
    ]:
        text = text.replace(old, new, 1)
    (path := tmp_path / "office.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        load(path)
    error = pickle.loads(pickle.dumps(caught.value))
    keys = {"limits.system_pf", "steel.fy.cov", "members.cA1.nodes", "loads.dead.on[1].unifrom"}
    assert {(fault.file, fault.key) for fault in error.faults} == {(str(path), key) for key in keys}
    assert str(error).splitlines() == ["4 faults:", *(f"  {fault}" for fault in error.faults)]


def test_a_flood_of_faults_is_cut_short():
    found = faults({"members": {f"m{index}": {"nodes": ["A", "Z"], "group": "beam"} for index in range(500)}})
    assert len(found) == 101
    assert "more faults" in found[-1].cause


def test_names_cannot_drive_a_terminal():
    (fault,) = faults({"members.AB.group": "\x1b[2J<b>"})
    assert r"'\x1b[2J<b>'" in str(fault)


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"steel.E": 210}, "steel.E: .*in GPa"),
        ({"steel.E": 2.1e11}, "steel.E: .*in Pa"),
        ({"steel.E": 2.1e6}, "steel.E: .*in kgf/cm²"),
        ({"steel.fy.mean": 2400}, "steel.fy: .*in kgf/cm²"),
        ({"steel.fy.cov": 10}, "steel.fy: .*percentage"),
        ({"steel.density": 78.5}, "steel.density: .*in kN/m³"),
        ({"nodes": {"A": [0, 0], "B": [0, 4000], "C": [6000, 4000], "D": [6000, 0]}}, "members.BC: .*6,000 m.*in mm"),
        ({"units.length": "mm", "loads": None}, r"members.BC: .*in m\?"),
        (PLAIN | {"sections.own.A": 54.3}, "sections.own: .*in cm²"),
        (PLAIN | {"sections.own.Wpl_y": 3e-3}, "sections.own: Wpl_y is far more"),
        ({"loads.floor.mean": 30000}, "loads.floor: .*in N/m"),
        ({"limits.drift": {"max": 15, "beta": 1}}, "limits.drift.max: .*in mm"),
        ({"limits.max_depth": 400}, "limits.max_depth: .*in mm"),
        ({"limits.member_buckling": True}, "limits nothing without element_pf"),
        ({"loads.wind.on.0.force": [0, 0]}, "loads.wind: is zero"),
        ({"loads.wind.on.0.nodes": ["B", "B"]}, "more than once"),
        ({"steels.S355.fy": 355}, "no group has 'S355'"),
        ({"groups.spare.sections": "IPE"}, "no member belongs to 'spare'"),
        ({"members.twin": {"nodes": ["C", "B"], "group": "beam"}}, "same two nodes"),
        ({"nodes.M": [3, 4], "members.prop": {"nodes": ["A", "M"], "group": "beam"}}, "nodes.M: lies on member 'BC'"),
    ],
)
def test_warnings(changes, warning):
    (found,) = build(changes).warnings
    assert re.search(warning, found), found
