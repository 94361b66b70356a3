"""Frames under loads that vary in time, and Turkstra's rule written out case by case."""

import itertools

import numpy as np

import rbdo
from tests.safety.frames import variable


def cantilever(fy, loads, **tables):
    """Its moment in kNm is the sum of each load times its `arm`, and its plastic moment is fy in MPa."""
    return {
        "model": {"self_weight": False},
        "steel": {"E": 210000, "fy": fy},
        "sections": {"s": {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3}},
        "nodes": {"A": [0, 0], "B": [0, 1]},
        "supports": {"A": "fixed"},
        "members": {"AB": {"nodes": ["A", "B"], "group": "g"}},
        "groups": {"g": {"section": "s"}},
        "loads": {
            name: {**without(load, "arm"), "on": [{"nodes": ["B"], "force": [load.get("arm", 1), 0]}]}
            for name, load in loads.items()
        },
        **tables,
    }


def two_bays(**tables):
    """Two bays and two storeys under imposed load on either bay, snow, and wind from either side, which also lifts."""
    nodes = {f"n{i}{j}": [6 * i, 3.5 * j] for i in range(3) for j in range(3)}
    members = {
        f"c{i}{j}": {"nodes": [f"n{i}{j}", f"n{i}{j + 1}"], "group": "columns"} for i in range(3) for j in (0, 1)
    }
    for i, (j, group) in itertools.product((0, 1), ((1, "floor"), (2, "roof"))):
        members[f"b{i}{j}"] = {"nodes": [f"n{i}{j}", f"n{i + 1}{j}"], "group": group}

    def varying(mean, cov, share, *on):
        return {**variable("gumbel", mean, cov), "companion": variable("gumbel", share * mean, 0.5), "on": list(on)}

    def wind(side, column):
        push = {"nodes": [f"n{column}1", f"n{column}2"], "force": [side, 0]}
        return {**varying(18, 0.3, 0.55, push, {"groups": ["roof"], "uniform": [0, 0.35]}), "exclusive": "wind"}

    return {
        "steel": {"E": 210000, "fy": variable("lognormal", 280, 0.07)},
        "nodes": nodes,
        "supports": {f"n{i}0": "pinned" for i in range(3)},
        "members": members,
        "groups": {"columns": {"sections": "IPB"}, "floor": {"sections": "IPE"}, "roof": {"sections": "IPE"}},
        "loads": {
            "dead": {
                **variable("normal", 1, 0.1),
                "on": [{"groups": ["floor"], "uniform": [0, -15]}, {"groups": ["roof"], "uniform": [0, -3]}],
            },
            "left bay": varying(12, 0.26, 0.5, {"members": ["b01"], "uniform": [0, -1]}),
            "right bay": varying(12, 0.26, 0.5, {"members": ["b11"], "uniform": [0, -1]}),
            "snow": varying(6, 0.25, 0.4, {"groups": ["roof"], "uniform": [0, -1]}),
            "west": wind(1, 0),
            "east": wind(-1, 2),
        },
        **tables,
    }


def without(table, *keys):
    return {key: value for key, value in table.items() if key not in keys}


def cases(loads):
    """(leading load or None, the companions that act) for every way in which `loads` can act."""
    varying = [name for name, load in loads.items() if "companion" in load or "exclusive" in load]
    yield None, ()
    for leading in varying:
        others = [name for name in varying if name != leading]
        for acting in itertools.chain(*(itertools.combinations(others, count) for count in range(len(varying)))):
            labels = [loads[name].get("exclusive", name) for name in (leading, *acting)]
            if len(set(labels)) == len(labels):
                yield leading, acting


def plain_problems(tables):
    """(situation, a problem whose loads all act together) for each case."""
    for leading, acting in cases(tables["loads"]):
        loads = {}
        for name, load in tables["loads"].items():
            own = without(load, "companion", "exclusive")
            if name in acting and "companion" in load:
                companion = load["companion"]
                own = {**(companion if isinstance(companion, dict) else {"value": companion}), "on": load["on"]}
            elif own != load and name not in (leading, *acting):
                own = {"value": 0, "on": load["on"]}
            loads[name] = own
        yield leading or "permanent loads", rbdo.Problem(**{**tables, "loads": loads})


def sampled_loads(loads, rng, count):
    """(cases, count, loads): one set of samples, in each case."""
    from rbdo.reliability import RandomVector

    specs = {name: without(load, "companion", "exclusive", "on") for name, load in loads.items()}
    specs |= {f"{name}'": load["companion"] for name, load in loads.items() if "companion" in load}
    x = RandomVector(specs).sample(count, seed=rng)
    permanent = [name for name, load in loads.items() if not {"companion", "exclusive"} & set(load)]
    for leading, acting in cases(loads):
        yield np.column_stack(
            [
                x[name] if name in (leading, *permanent) else x.get(f"{name}'", x[name]) * (name in acting)
                for name in loads
            ]
        )
