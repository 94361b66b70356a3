"""Members, displacements and the critical load over load situations."""

import math

import numpy as np
import pytest

import rbdo
from rbdo.errors import InputError
from rbdo.reliability import RandomVector, form
from rbdo.safety.limits import FurtherLimits
from rbdo.safety.model import SafetyModel
from tests.safety.frames import ONE, variable
from tests.safety.margins.situated import cantilever, cases, plain_problems, two_bays

FY = variable("normal", 300, 0.1)


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def explained(problem, genes=ONE):
    model = SafetyModel(problem)
    return model.members.explain(genes, model.respond(genes[None])).points


DEAD = normal(60, 6)
SNOW = {**normal(80, 20), "companion": normal(30, 10)}
WIND = {**normal(70, 25), "companion": 40}


@pytest.mark.parametrize(
    ("loads", "mean", "spreads", "situation"),
    [
        ({"dead": DEAD, "snow": SNOW, "wind": WIND}, 60 + 80 + 40, (6, 20), "snow"),
        ({"dead": DEAD, "snow": SNOW, "wind": {**WIND, "arm": -1}}, 60 + 80, (6, 20), "snow"),
        ({"dead": DEAD, "snow": {**SNOW, "arm": -0.2}}, 60, (6,), "permanent loads"),
        ({"snow": {**SNOW, "exclusive": "a"}, "wind": {**WIND, "exclusive": "a"}}, 70, (25,), "wind"),
        ({"snow": SNOW, "west": {**normal(50, 5), "exclusive": "wind"}}, 80 + 50, (20, 5), "snow"),
    ],
)
def test_closed_forms(loads, mean, spreads, situation):
    result = rbdo.assess(rbdo.Problem(**cantilever(FY, loads)))
    member = result.members["AB"]
    assert member.beta == pytest.approx((300 - mean) / math.hypot(30, *spreads), abs=1e-5)
    assert member.situation == result.system.modes[0].situation == situation
    moment = sum(load.get("arm", 1) * member.design_point[name] for name, load in loads.items())
    assert moment == pytest.approx(member.design_point["fy AB"], rel=1e-5)


def test_the_combinations_are_those_of_the_rule():
    tables = two_bays()
    names, situations = list(tables["loads"]), rbdo.Problem(**tables).situations
    expected = {
        tuple(1 if name in ("dead", leading) else 2 * (name in acting) for name in names)
        for leading, acting in cases(tables["loads"])
    }
    assert set(map(tuple, situations.combinations.tolist())) == expected
    assert len(situations.combinations) == situations.combination_count == len(expected)


def random_loads(rng):
    """Loads that help or harm, reverse, exclude each other, and have companions above their own maxima."""

    def law():
        name, mean = rng.choice(["normal", "gumbel", "lognormal", "frechet", "zero"]), rng.uniform(10, 45)
        return normal(0, mean / 2) if name == "zero" else variable(str(name), mean, rng.uniform(0.1, 0.6))

    loads = {"dead": normal(rng.uniform(-50, 100), 8)}
    for index in range(rng.integers(2, 5)):
        load = {**law(), "arm": rng.choice([-1.0, -0.2, 0.3, 1.0]), "companion": law() if index else 15.0}
        loads[f"q{index}"] = load | ({"exclusive": "some"} if rng.random() < 0.4 else {})
    return loads


@pytest.mark.parametrize("seed", range(8))
def test_the_index_is_the_least_over_all_combinations(seed):
    tables = cantilever(variable("lognormal", 260, 0.08), random_loads(np.random.default_rng(seed)))
    least = min(explained(problem).betas[0] for _, problem in plain_problems(tables))
    assert explained(rbdo.Problem(**tables)).betas[0] == pytest.approx(least, abs=1e-4)


LIMITS = {
    "element_beta": 3.0,
    "critical_load_factor": 9,
    "drift": {"max": "height/120", "beta": 1.5},
    "deflection": {"max": "span/200", "beta": 1.5},
}
DESIGNS = np.array([[5, 9, 5], [7, 10, 7], [2, 7, 3], [9, 8, 4], [4, 11, 6]])


@pytest.mark.parametrize("buckling", [False, True])
def test_a_frame_agrees_with_each_combination_taken_alone(buckling):
    tables = two_bays(limits={**LIMITS, "member_buckling": buckling})
    del tables["loads"]["right bay"]

    def figures(problem):
        model = SafetyModel(problem)
        further, response = FurtherLimits(model), model.respond(DESIGNS)
        checks = further.assess(DESIGNS[0], model.respond(DESIGNS[:1]))[0]
        return model, model.members.indices(DESIGNS, response), checks, further.shortfall(DESIGNS, response)

    names, alone = zip(*((name, figures(problem)) for name, problem in plain_problems(tables)), strict=True)
    model, betas, checks, shortfalls = figures(rbdo.Problem(**tables))
    least = np.min([own[1] for own in alone], axis=0)
    assert betas == pytest.approx(least, abs=2e-3)
    steering = model.members.indices(DESIGNS, model.respond(DESIGNS), 3.5)
    rough = 3.2 if buckling else 0  # a search needs no precision on a member that is well short of the cutoff
    assert np.maximum(steering, rough) == pytest.approx(np.clip(least, rough, 3.5), abs=5e-3)
    assert (shortfalls > 0).tolist() == np.any([own[3] > 0 for own in alone], axis=0).tolist()
    assert 0 < np.count_nonzero(shortfalls) < len(DESIGNS)
    for place, check in enumerate(checks):
        values = np.array([own[2][place].beta or own[2][place].value for own in alone])
        assert (check.beta or check.value) == pytest.approx(values.min(), rel=1e-3)
        assert values[np.array(names) == check.situation].min() == pytest.approx(values.min(), rel=1e-3)


def test_correlation_holds_in_every_situation():
    tables = cantilever(FY, {"dead": DEAD, "snow": SNOW, "wind": {**WIND, "companion": normal(40, 12)}})
    problem = rbdo.Problem(**{**tables, "correlations": [{"loads": ["snow", "wind"], "rho": 0.8}]})
    variance = 30**2 + 6**2 + 20**2 + 12**2 + 2 * 0.8 * 20 * 12
    assert explained(problem).betas[0] == pytest.approx((300 - 180) / math.sqrt(variance), abs=1e-5)


def test_too_many_combinations_and_failure_paths_are_refused():
    many = cantilever(FY, {f"floor {level}": {**normal(5, 1), "companion": 2} for level in range(12)})
    with pytest.raises(InputError, match="act together in 24,577 ways"):
        rbdo.Problem(**many)
    with pytest.raises(InputError, match="'paths' follows hinges under one set of loads"):
        rbdo.assess(rbdo.Problem(**cantilever(FY, {"snow": SNOW})), system="paths")


def test_a_load_with_a_model_factor_has_the_index_of_its_two_variables():
    problem = rbdo.Problem(**cantilever(FY, {"snow": {"kind": "snow", "characteristic": 90}}))
    load = problem.uncertainty.loads[0]
    peer = form(lambda fy, theta, Q: fy - theta * Q, RandomVector({"fy": FY, "theta": load.factor, "Q": load.base}))
    assert explained(problem).betas[0] == pytest.approx(peer.beta, abs=1e-3)


ROOFS = {
    "roof-truss": {
        "top": "SHS 120x120x5",
        "bottom": "SHS 100x100x5",
        "diagonals": "SHS 80x80x4",
        "posts": "SHS 60x60x4",
    },
    "shed": {"columns": "IPE450", "rafters": "IPE400"},
}


@pytest.mark.parametrize("name", ROOFS)
def test_a_roof_gets_no_safer_under_more_loads(name):
    whole = rbdo.load(rbdo.example(name)).with_design(ROOFS[name]).to_dict()
    whole["limits"] = {"member_checks": "full", "code": "none"}

    def indices(*left_out):
        loads = {key: load for key, load in whole["loads"].items() if load["kind"] not in left_out}
        problem = rbdo.Problem(**{**whole, "loads": loads})
        return explained(problem, problem.genes()).betas

    both, without_snow, without_wind = indices(), indices("snow"), indices("wind")
    assert (both <= np.minimum(without_snow, without_wind) + 5e-3).all()
    assert (np.maximum(without_snow, without_wind) <= indices("snow", "wind") + 1e-3).all()
    assert (both < without_snow - 0.5).any()
