"""Problems for the failure paths' tests."""

import copy

import numpy as np

import rbdo
from rbdo.safety.model import SafetyModel


def fixed(problem):
    return SafetyModel(problem), np.zeros(len(problem.frame.groups), dtype=np.int64)


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def propped_cantilever(**tables):
    """8 m long with a central load. Its plastic moment in kNm is its yield stress in MPa."""
    return rbdo.Problem(
        **{
            "model": {"self_weight": False},
            "steel": {"E": 210000, "fy": normal(300, 30)},
            "sections": {"s": {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3}},
            "nodes": {"A": [0, 0], "B": [8, 0]},
            "supports": {"A": "fixed", "B": ["z"]},
            "members": {"AB": {"nodes": ["A", "B"], "group": "g"}},
            "groups": {"g": {"section": "s"}},
            "loads": {"P": {**normal(120, 25), "on": [{"members": ["AB"], "force": [0, -1], "at": 0.5}]}},
            **copy.deepcopy(tables),
        }
    )


def detailed_frame(*, space, interaction="axial-bending", fy_varies_by="member"):
    """A pitched frame with a pin, a truss brace, a spring, an inclined point load and a reversing load."""

    def vector(x, y, z):
        return [x, y, z] if space else [x, z]

    nodes = {
        "A": (0, 0, 0),
        "B": (0, 0, 4),
        "C": (3, 0, 5),
        "D": (7, 0, 4),
        "E": (7, 0, 0),
        "F": (11, 0, 3.5),
        "G": (11, 0, 0),
    }
    members = {name: {"group": "columns"} for name in ("AB", "ED", "GF")}
    members |= {"BC": {"group": "beams"}, "CD": {"group": "beams"}, "DF": {"group": "beams", "release": "start"}}
    members["EF"] = {"group": "brace", "truss": True}
    supports = {"A": "fixed", "E": "pinned", "G": "fixed"}
    if space:
        nodes |= {"H": (7, 4, 4), "I": (7, 4, 0)}
        members |= {"DH": {"group": "beams"}, "IH": {"group": "columns", "roll": 30}}
        supports["I"] = "fixed"
    return rbdo.Problem(
        model={"interaction": interaction},
        steel={"E": 210000, "fy": {"distribution": "lognormal", "mean": 280, "cov": 0.1}, "fy_varies_by": fy_varies_by},
        nodes={name: vector(*point) for name, point in nodes.items()},
        supports=supports,
        springs={"E": {"ry": 3000}},
        members={name: {"nodes": list(name), **keys} for name, keys in members.items()},
        groups={"columns": {"section": "IPB140"}, "beams": {"section": "IPE200"}, "brace": {"section": "IPE80"}},
        loads={
            "roof": {
                "distribution": "gumbel",
                "mean": 12,
                "cov": 0.3,
                "on": {"groups": "beams", "uniform": vector(0, 0, -1)},
            },
            "hoist": {**normal(15, 5), "on": {"members": "DF", "force": vector(0.4, 0.05, -1), "at": 0.3}},
            "wind": {**normal(2, 28), "on": {"nodes": "B", "force": vector(1, 0.1, 0)}},
        },
    )
