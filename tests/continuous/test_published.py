from dataclasses import replace

import numpy as np
import pytest

from rbdo.continuous import TargetWarning
from tests.continuous.cases import PUBLISHED


@pytest.mark.parametrize("name", PUBLISHED)
def test_our_quadrature_agrees_with_the_reference_optimum(name):
    case = PUBLISHED[name]
    assert case.pf_ratios(case.exact_design).max() == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("method", ["ria", "pma", "sora"])
@pytest.mark.parametrize("name", PUBLISHED)
def test_first_order_methods_reach_the_form_optimum(name, method):
    result = PUBLISHED[name].solve(method, check=False)
    assert result.objective == pytest.approx(PUBLISHED[name].form, rel=1e-5)
    assert min(item.beta - item.target_beta for item in result.constraints.values()) == pytest.approx(0, abs=1e-4)
    assert result.warnings == ()


@pytest.mark.parametrize("method", ["ria", "pma", "sora"])
@pytest.mark.parametrize("start", [(0.1, 0.1), (2, 0.1)])
def test_the_column_from_its_corners(start, method):
    case = PUBLISHED["royset_polak_column"]
    result = case.solve(method, check=False, start=dict(zip("bh", start, strict=True)))
    assert result.objective == pytest.approx(case.form, rel=1e-5)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", PUBLISHED)
def test_sample_average_approximation_reaches_the_exact_optimum(name):
    case = PUBLISHED[name]
    result = case.solve("saa")
    assert result.objective == pytest.approx(case.exact, rel=1e-3)
    assert case.pf_ratios(result.design).max() == pytest.approx(1, abs=0.02)  # four standard errors
    assert result.targets_met
    assert min(result.margins.values(), default=0) > -1e-6
    sizes = [step.samples for step in result.history if step.samples]
    assert sizes[0] == 1000 < sizes[-1]
    assert np.all(np.diff(sizes) >= 0)


def test_the_form_optimum_of_the_column_is_reported_as_unsafe():
    case = PUBLISHED["royset_polak_column"]
    with pytest.warns(TargetWarning, match=r"1\.[89]\d* times the target"):
        result = case.solve("sora")
    check = result.constraints["g1"].check
    assert (check.verdict, result.targets_met) == ("missed", False)
    assert check.pf == pytest.approx(case.true_pfs(**result.design)[0], abs=4 * check.pf_error)
    assert "TARGET NOT MET" in repr(result)


@pytest.mark.parametrize("method", ["ria", "pma", "sora"])
def test_the_column_within_generous_bounds_at_which_it_is_singular(method):
    case = replace(PUBLISHED["royset_polak_column"], design={"b": (0, 1000), "h": (0, 1000)}, start={})
    assert case.solve(method, check=False).objective == pytest.approx(case.form, rel=1e-5)
