"""The smooth estimate and the Polak-He steps on their own, without the FORM optimum to start from."""

import numpy as np
import pytest
from scipy.special import ndtri

from rbdo.continuous.estimator import Lines
from rbdo.continuous.polak_he import PolakHeDescent
from rbdo.continuous.problem import DesignProblem
from rbdo.continuous.program import ScaledProgram
from rbdo.continuous.root_variable import failure_region
from tests.continuous.cases import PUBLISHED

COLUMN = PUBLISHED["royset_polak_column"]
OPTIMUM = np.array(list(COLUMN.exact_design.values()))


def sampled_column(variable, side, count):
    parts = (COLUMN.objective, COLUMN.design, COLUMN.variables, COLUMN.constraints)
    model = DesignProblem(*parts, correlation=None, start=None, step=None)
    requirement = model.requirements[0]
    region = failure_region(model.case(requirement, OPTIMUM), 3)
    lines = Lines(region, list(COLUMN.variables).index(variable), side, 3, count, np.random.default_rng(0))
    return model.program([(requirement, lines)])


def true_index(design):
    return -ndtri(COLUMN.true_pfs(*design)[0])


def test_the_estimate_and_its_gradient_agree_with_quadrature():
    program = sampled_column("y", -1, 20_000)
    slopes = [(true_index(OPTIMUM + step) - true_index(OPTIMUM - step)) / 2e-5 for step in 1e-5 * np.eye(2)]
    assert program.values(OPTIMUM)[-1] == pytest.approx(0, abs=0.012)  # four standard errors of 1% in Pf
    assert program.jacobian(OPTIMUM)[-1] == pytest.approx(slopes, rel=0.01)


@pytest.mark.parametrize("start", [(0.45, 0.4), (0.3, 0.4)], ids=["feasible", "infeasible"])
def test_polak_he_reaches_the_optimum_along_the_papers_variable(start):
    descent = PolakHeDescent(ScaledProgram(sampled_column("m1", 1, 1000), np.array(start), np.array(start)))
    steps = next(count for count in range(100) if descent.step() > -1e-6)
    design = descent.program.design(descent.position)
    assert steps < 68  # what the paper takes at this sample size
    assert descent.violation < 1e-5
    assert design.prod() == pytest.approx(COLUMN.exact, rel=0.02)  # 1000 samples give Pf to about 10%
