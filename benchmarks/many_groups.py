"""Frames with 50 to 300 groups: every member has its own."""

import numpy as np

import rbdo

# Storeys, bays, bays in depth, and the seed of the dimensions and loads. `auto`'s constants were chosen on TUNING.
TUNING = {"tune-56": (8, 3, 0, 1), "tune-99": (9, 5, 0, 2)}
REPORTED = {
    "plane-50": (10, 2, 0, 11),
    "plane-108": (12, 4, 0, 12),
    "space-105": (5, 2, 2, 13),
    "plane-195": (15, 6, 0, 14),
    "plane-300": (20, 7, 0, 15),
}


def building(storeys, bays, bays_y=0, seed=0):
    """A moment frame with limits on its members, on collapse and on drift."""
    rng = np.random.default_rng(seed)

    def widths(count):
        return rng.choice([5.0, 6.0, 7.5], count).tolist()

    def load(distribution, low, high, cov, **on):
        mean = round(rng.uniform(low, high), 2)
        return {"distribution": distribution, "mean": mean, "cov": cov, "on": {**on, "pressure": 1}}

    plan = {"bays": widths(bays), **({"bays_y": widths(bays_y)} if bays_y else {"spacing": 6})}
    tables = rbdo.grid(
        **plan,
        storeys=[4.2] + [3.5] * (storeys - 1),
        columns={"sections": "IPB"},
        beams={"sections": "IPE"},
        steel={"E": 210000, "fy": {"distribution": "lognormal", "mean": 400, "cov": 0.07}},
        loads={
            "dead": load("normal", 3.5, 4.5, 0.08, floors="all"),
            "live": load("gumbel", 1.4, 2.0, 0.35, floors="all"),
            "wind": load("gumbel", 0.5, 0.8, 0.35, face="left"),
            **({"wind-y": load("gumbel", 0.3, 0.5, 0.35, face="front")} if bays_y else {}),
        },
        limits={
            "element_pf": 1e-3,
            "system_pf": 1e-6,
            "drift": {"max": "height/300", "beta": 1.5, "loads": ["wind"]},
        },
    ).to_dict()
    members = tables["members"]
    tables["groups"] = {name: tables["groups"][member["group"]] for name, member in members.items()}
    tables["members"] = {name: {**member, "group": name} for name, member in members.items()}
    return rbdo.Problem(**tables)


def frame(name):
    return building(*(TUNING | REPORTED)[name])
