"""Rows of clamped spans that share nothing, so that Pf = 1 − (1 − p)ⁿ exactly."""

import numpy as np
from scipy import stats

import rbdo

LENGTH, MODULUS = 6.0, 628e-6  # an IPE300's Wpl
MEAN_FY, COV = 280.0, 0.07


def clamped_spans(count, pf, *, halved=False, limit=1e-5):
    """`count` beams under the constant load at which their union has the probability `pf`.

    A `halved` beam is two members of one group with a point load between them. No pool starts with its mechanism.
    """
    spread = np.sqrt(np.log1p(COV**2))
    each = -np.expm1(np.log1p(-pf) / count)
    moment = 1e3 * MODULUS * stats.lognorm(spread, scale=MEAN_FY * np.exp(-(spread**2) / 2)).ppf(each)
    parts = 2 if halved else 1
    nodes = {f"n{step}": [LENGTH * step / parts, 0] for step in range(parts * count + 1)}
    groups = [f"g{step // 2}" if halved else "g" for step in range(parts * count)]
    members = {f"m{step}": {"nodes": [f"n{step}", f"n{step + 1}"], "group": name} for step, name in enumerate(groups)}
    if halved:
        load = {"value": 8 * moment / LENGTH, "on": [{"nodes": list(nodes)[1::2], "force": [0, -1]}]}
    else:
        load = {"value": 16 * moment / LENGTH**2, "on": [{"members": list(members), "uniform": [0, -1]}]}
    fy = {"distribution": "lognormal", "mean": MEAN_FY, "cov": COV}
    return rbdo.Problem(
        limits={"system_pf": limit},
        model={"self_weight": False},
        steel={"E": 210000, "fy": fy, "fy_varies_by": "group" if halved else "member"},
        sections={"s": {"A": 53.8e-4, "Iy": 8356e-8, "Wpl_y": MODULUS}},
        nodes=nodes,
        supports=dict.fromkeys(list(nodes)[::parts], "fixed"),
        members=members,
        groups={name: {"section": "s"} for name in groups},
        loads={"floor": load},
    )
