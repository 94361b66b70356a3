"""The reference frames, and a cantilever whose margins have closed forms."""

import json
from pathlib import Path

import numpy as np

import rbdo
from rbdo.safety.collapse.models import collapse_model
from rbdo.safety.model import SafetyModel

REFERENCE = json.loads(Path(__file__).with_name("reference_frames.json").read_text())["frames"]
SMALL = [name for name in REFERENCE if name != "frame-306"]
ONE = np.zeros(1, dtype=np.int64)


def reference_model(name):
    problem = rbdo.load(rbdo.example(name))
    return SafetyModel(problem), problem.genes(REFERENCE[name]["design"])


def new_search(model, genes=ONE, seed=0):
    collapse = collapse_model(model)
    return collapse.search(collapse.seeded_pool(), genes, np.random.default_rng(seed))


def cantilever(fy, *loads, scale=1.0, **tables):
    """Its moment in kNm is the sum of the loads, and its plastic moment is `scale` × fy in MPa."""
    on = [{"nodes": ["B"], "force": [1, 0]}]
    return rbdo.Problem(
        **{
            "model": {"self_weight": False},
            "steel": {"E": 210000, "fy": fy},
            "sections": {"s": {"A": 0.01, "Iy": 1e-4, "Wpl_y": 1e-3 * scale}},
            "nodes": {"A": [0, 0], "B": [0, 1]},
            "supports": {"A": "fixed"},
            "members": {"AB": {"nodes": ["A", "B"], "group": "g"}},
            "groups": {"g": {"section": "s"}},
            "loads": {f"load{index}": {**load, "on": on} for index, load in enumerate(loads)},
            **tables,
        }
    )


def variable(distribution, mean, cov):
    return {"distribution": distribution, "mean": mean, "cov": cov}
