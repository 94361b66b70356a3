"""The expected values come from a separate truss program; its Pf integrates the load exactly and samples the rest."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from rbdo import reliability


def test_the_75_bar_dome():
    dome = runpy.run_path(str(Path(__file__).parents[2] / "runs" / "dome.py"))
    g, vector = dome["LIMIT_STATE"], dome["VARIABLES"]
    means = {name: np.array([item.mean]) for name, item in vector.marginals.items()}
    assert dome["sinking"](**means) == pytest.approx([0.0227034118], rel=1e-7)
    second_order = reliability.sorm(g, vector)
    assert second_order.form.beta == pytest.approx(2.261878, abs=1e-4)
    assert (second_order.pf_breitung, second_order.pf_tvedt) == pytest.approx((0.014717, 0.015137), rel=1e-3)
    assert reliability.probability(g, vector, cov=0.012).beta == pytest.approx(2.1618, abs=0.02)  # four errors
