import dataclasses
import io
import json
import pickle

import numpy as np
import pytest

from rbdo.continuous import METHODS, NoSolutionError, ReliabilityConstraint, TargetWarning, minimize
from rbdo.errors import ConvergenceError, InputError
from rbdo.reliability import LimitState, RandomVector
from tests.reliability.cases import normal, standard


def margin(d, x1, x2):
    return d - 0.6 * x1 - 0.8 * x2


PROBLEM = {
    "objective": lambda d: d,
    "design": {"d": (0, 10)},
    "variables": standard(2),
    "constraints": ReliabilityConstraint(margin, beta=3),
    "cov": 0.05,
}


def solve(**changes):
    return minimize(**PROBLEM | changes)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": {"d": (0, 2.9)}}, "d = 2.9, 'g1' has beta = 2.9 for a target of 3"),
        ({"constraints": {"low": PROBLEM["constraints"], "room": lambda d: 2 - d}}, "'room' is -0"),
        (
            {"constraints": [PROBLEM["constraints"], ReliabilityConstraint(lambda d, x1: 5 - d + x1, beta=3)]},
            "'g2' has",
        ),
        ({"constraints": ReliabilityConstraint(lambda x1: 2 - x1, beta=3)}, "beta = 2 for"),
    ],
    ids=["bounds", "ordinary", "each other", "design has no effect"],
)
def test_no_feasible_design(changes, message, method):
    with pytest.raises(NoSolutionError, match=f"no feasible design.*{message}"):
        solve(method=method, **changes)


def test_sampling_refuses_what_only_form_finds_feasible():
    bowl = ReliabilityConstraint(lambda d, x1, x2: d - x1 - 0.15 * x2**2, beta=3)
    assert solve(method="sora", design={"d": (0, 3.1)}, constraints=bowl, check=False).objective == pytest.approx(3)
    with pytest.raises(NoSolutionError, match="a sampled Pf is above its limit"):
        solve(design={"d": (0, 3.1)}, constraints=bowl)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "changes",
    [
        {"constraints": ReliabilityConstraint(lambda d, x1: np.nan * x1, beta=3)},
        {"constraints": ReliabilityConstraint(lambda d, x1, x2: d - x1 + 0 * np.sqrt(x2 + 2), beta=3)},
        {"constraints": ReliabilityConstraint(lambda d, x1: d - x1 + 0 * np.sqrt(d - 4), beta=3)},
        {"objective": lambda d: np.sqrt(d - 4)},
        {"constraints": [PROBLEM["constraints"], lambda d: np.nan]},
    ],
    ids=["everywhere", "in a tail", "around the optimum", "objective", "ordinary constraint"],
)
def test_nan_gives_no_design(changes, method):
    result = solve(method=method, on_failure="status", **changes)
    assert (result.status, result.design, result.objective, result.targets_met) == ("undefined", None, None, False)
    assert "NaN at" in str(result)
    json.dumps(result.to_dict(), allow_nan=False)


def test_nan_just_beyond_the_target_distance():
    holed = ReliabilityConstraint(lambda d, x1, x2: d - x1 + 0 * np.sqrt(x2 + 3.05), beta=3)
    with pytest.warns(TargetWarning, match="cannot confirm.*NaN"):
        assert solve(method="pma", constraints=holed).targets_met is False
    assert solve(constraints=holed, on_failure="status").status == "undefined"


@pytest.mark.parametrize(
    ("g", "reason"),
    [
        (lambda d, x1: d - np.abs(x1), "along 'x1' failure does not lie to one side"),
        (lambda d, x1, x2: np.minimum(d - x1, d - x2), "some failures do not depend on it"),
        (lambda d, x1, x2: d * d - x1**2 - x2**2, "one side of a single root"),
    ],
)
def test_no_variable_will_do(g, reason):
    result = solve(constraints=ReliabilityConstraint(g, beta=3), on_failure="status")
    assert (result.status, result.design) == ("no variable", None)
    assert reason in result.message


def test_the_variable_can_be_named_and_is_still_tested():
    named = ReliabilityConstraint(margin, beta=3, solve_for="x1")
    assert solve(constraints=named, check=False).constraints["g1"].solved_for == "x1"
    with pytest.raises(ConvergenceError, match="along 'x2'"):
        solve(constraints=ReliabilityConstraint(lambda d, x1, x2: d - x1 - x2**2, beta=3, solve_for="x2"))


def test_limits_on_the_effort_are_reported():
    with pytest.warns(RuntimeWarning, match="max_samples"):
        assert solve(max_samples=200, cov=0.01, check=False).warnings
    assert solve(max_iterations=1, on_failure="status").status == "not converged"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["saa", "ria"])
def test_result_is_complete_frozen_and_repeatable(method):
    calls = []

    def counted(d, x1, x2):
        calls.append((d, np.size(x1)))
        return margin(d, x1, x2)

    constraints = {"<b>$sway": ReliabilityConstraint(counted, beta=3), "room": lambda d: 8 - d}
    result = solve(method=method, constraints=constraints, design={"d": (2.9, 7)}, start={"d": 7})
    designs, sizes = np.transpose(calls)
    assert result.calls == sizes.sum()
    assert 2.9 <= designs.min() < designs.max() <= 7
    assert result.targets_met
    assert result.margins == {"room": 8 - result.objective}
    assert (result.history[0].design, result.history[-1].design) == ({"d": 7}, result.design)
    assert result.history[0].shortfall == pytest.approx(-4)
    assert "<b>$sway" in str(result)
    assert "&lt;b&gt;$sway" in result._repr_html_()
    figure = result.plot()
    assert list(figure.axes[0].lines[0].get_ydata()) == [step.objective for step in result.history]
    figure.savefig(io.BytesIO(), dpi=20)
    record = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    again = solve(method=method, constraints=constraints, design={"d": (2.9, 7)}, start={"d": 7})
    assert record == pickle.loads(pickle.dumps(result)).to_dict() == again.to_dict()
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.objective = 0.0


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "soar"}, "did you mean 'sora'"),
        ({"design": {}}, "map names to bounds"),
        ({"design": {"d": 3}}, r"\(low, high\)"),
        ({"design": {"d": (3, 3)}}, "must be below"),
        ({"design": {"d": (0, np.inf)}}, "finite"),
        ({"design": {"d": (0, 9), "x1": (0, 1)}}, "names both"),
        ({"start": {"d": 11}}, "outside its bounds"),
        ({"start": {"dd": 1}}, "did you mean 'd'"),
        ({"variables": {"x1": normal("e"), "x2": normal()}}, "'x1': mean is the unknown name 'e'"),
        ({"variables": RandomVector(standard(2)), "correlation": [("x1", "x2", 0.5)]}, "its own correlation"),
        ({"objective": lambda d, x1: d}, "the objective.*takes 'x1'"),
        (
            {"constraints": ReliabilityConstraint(LimitState(margin, gradient=lambda d: [1, 2]), beta=3)},
            "does not match",
        ),
        ({"objective": 3}, "must be a function"),
        ({"constraints": [lambda d: d]}, "no ReliabilityConstraint"),
        ({"constraints": [margin]}, "only a ReliabilityConstraint"),
        ({"constraints": [PROBLEM["constraints"], lambda d: d > 1]}, "'g2' must return one number"),
        ({"constraints": ReliabilityConstraint(lambda d: d, beta=3)}, "takes no random variable"),
        ({"constraints": ReliabilityConstraint(lambda d, x3: d, beta=3)}, "constraint 'g1'.*'x3'"),
        ({"constraints": ReliabilityConstraint(margin, beta=3, solve_for="d")}, "not a random variable"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        solve(**changes)


@pytest.mark.parametrize("target", [{}, {"beta": 3, "pf": 0.1}, {"beta": -1}, {"pf": 0.7}, {"pf": 0}])
def test_bad_targets(target):
    with pytest.raises(InputError, match=r"beta|pf"):
        ReliabilityConstraint(margin, **target)
