import csv
import itertools
import json
import random
from dataclasses import replace

import numpy as np
import pytest

import rbdo
from rbdo.errors import InputError
from rbdo.genetic.names import VARIANTS
from rbdo.results import Assessment
from rbdo.safety.evaluator import Evaluator
from tests.study.frames import SMALL, TINY, portal
from tests.study.test_fitness import OPTIMUM_15


def masses(history):
    return [row["best_mass_kg"] for row in history if row["best_mass_kg"] is not None]


@pytest.fixture
def stricter_audit(monkeypatch):
    """Make the audit refuse what `refuses(assessment)` says, for a reason that the estimate can't see."""
    audit = Evaluator.audit

    def install(refuses):
        def stricter(self, genes, **options):
            found = audit(self, genes, **options)
            return replace(found, feasible=False) if refuses(found) else found

        monkeypatch.setattr(Evaluator, "audit", stricter)

    return install


def test_the_defaults_find_the_proved_optimum(frame_15):
    run = rbdo.optimize(frame_15)
    assert (run.feasible, run.stop, run.design) == (True, "converged", OPTIMUM_15)
    assert run.system.pf + 2 * run.system.pf_error <= 1e-5


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_history_has_a_row_a_generation_and_ends_at_the_result(unbroken, variant):
    record = unbroken(variant)
    history = record["history"]
    assert [row["generation"] for row in history] == list(range(1, SMALL["generations"] + 1))
    assert history[-1]["evaluations"] == record["evaluations"] == SMALL["population"] * SMALL["generations"]
    assert masses(history) == sorted(masses(history), reverse=True)
    assert masses(history)[0] > history[-1]["best_mass_kg"] == record["mass_kg"] >= 1904
    assert any(audit["passed"] and audit["mass_kg"] == pytest.approx(record["mass_kg"]) for audit in record["audits"])


def test_the_folder_has_the_result_the_history_and_a_plot(problem, tmp_path):
    state = random.getstate()
    run = rbdo.optimize(problem, out=tmp_path / "a" / "b", **TINY)
    assert random.getstate() == state
    assert json.loads((run.folder / "result.json").read_text()) == run.to_dict() == rbdo.open_run(run.folder).to_dict()
    assert json.loads((run.folder / "design.json").read_text()) == run.design
    with (run.folder / "history.csv").open(encoding="utf-8-sig") as file:
        assert float(list(csv.DictReader(file))[-1]["best_mass_kg"]) == run.mass_kg
    assert (run.folder / "convergence.png").read_bytes().startswith(b"\x89PNG")
    assert [path.name for path in (tmp_path / "a").iterdir()] == ["b"]


@pytest.mark.parametrize("options", [{}, TINY | {"population": 40}])
def test_a_refused_winner_is_never_reported_nor_left_in_the_history(problem, stricter_audit, options):
    winner = rbdo.optimize(problem, **options)
    stricter_audit(lambda found: found.mass_kg < winner.mass_kg + 1)
    run = rbdo.optimize(problem, **options)
    assert run.feasible
    assert winner.mass_kg + 1 <= min(masses(run.history)) == run.mass_kg < 1.15 * winner.mass_kg
    assert not run.audits[0]["passed"]


def test_the_search_goes_on_when_its_winner_is_refused(problem, stricter_audit):
    options = {"variant": "sga", "population": 8, "horizon": 12}
    winner = rbdo.optimize(problem, **options)
    stricter_audit(lambda found: found.design == winner.design)
    assert rbdo.optimize(problem, **options).generations > winner.generations == 12


def test_an_audit_that_refuses_everything_ends_the_run(problem, monkeypatch):
    refusal = Assessment.from_dict(problem, rbdo.optimize(problem, **TINY).to_dict() | {"feasible": False})
    monkeypatch.setattr(Evaluator, "audit", lambda *given, **options: refusal)
    run = rbdo.optimize(problem, **TINY)
    assert (run.feasible, masses(run.history)) == (False, [])
    assert len(run.audits) <= 15


@pytest.mark.parametrize("options", [{}, TINY])
def test_with_nothing_feasible_the_closest_design_says_what_fails(options):
    run = rbdo.optimize(portal(groups={"all": {"sections": "IPB100..IPB140"}}), **options)
    assert (run.feasible, run.design, masses(run.history)) == (False, {"all": "IPB140"}, [])
    assert {check.kind for check in run.checks if not check.passed} == {"element", "system"}
    assert len(run.failures()) == 2


@pytest.mark.parametrize("limits", [{"element_beta": 3.0}, {"system_beta": 3.8}])
def test_one_limit_alone_gives_the_lightest_design_that_meets_it(limits):
    problem = portal(limits)
    fitness = rbdo.Fitness(problem)
    everything = np.array(list(itertools.product(range(11), repeat=3)))
    by_mass = everything[np.argsort(fitness(everything), kind="stable")]
    audits = (fitness.audit(genes) for genes in by_mass[fitness.feasible(by_mass)])
    run = rbdo.optimize(problem)
    assert run.feasible
    assert run.mass_kg == pytest.approx(next(audit.mass_kg for audit in audits if audit.feasible))


@pytest.mark.parametrize(("section", "feasible"), [("IPB300", True), ("IPB100", False)])
def test_with_every_group_fixed_there_is_one_design_to_judge(section, feasible):
    run = rbdo.optimize(portal(groups={"all": {"section": section}}))
    assert (run.design, run.feasible, len(run.audits), run.generations) == ({"all": section}, feasible, 1, 1)


def test_no_limit_is_refused_before_a_folder_is_made(tmp_path):
    with pytest.raises(InputError, match="nothing to optimize against"):
        rbdo.optimize(portal({}), out=tmp_path / "run")
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize("variant", ["sga", "msm"])
def test_stops(variant):
    problem = portal({"element_pf": 1e-2})
    options = {"variant": variant, "population": 40, "generations": 500}
    stalled = rbdo.optimize(problem, stall=15, **options)
    found = next(row["generation"] for row in stalled.history if row["best_mass_kg"] == stalled.mass_kg)
    assert stalled.stop == "stall"
    assert 15 <= stalled.generations - found < (16 if variant == "sga" else 25)
    reached = rbdo.optimize(problem, target_mass=1.3 * stalled.mass_kg, **options)
    assert reached.stop == "target"
    assert reached.mass_kg <= 1.3 * stalled.mass_kg
    assert reached.generations < stalled.generations
    assert rbdo.optimize(problem, min_spread=0.01, **options).stop == "spread"


@pytest.mark.parametrize("system", ["paths", "pnet"])
def test_the_system_method_steers_the_search(problem, monkeypatch, system):
    made, init = [], Evaluator.__init__
    monkeypatch.setattr(Evaluator, "__init__", lambda self, *a, **given: made.append(given) or init(self, *a, **given))
    run = rbdo.optimize(problem, system=system, rho0=0.8, **TINY)
    assert (made[0]["system"], made[0]["rho0"], run.options["system"]) == (system, 0.8, system)
    assert run.feasible


@pytest.mark.parametrize(
    ("options", "message"),
    [({"system": "pnte"}, "did you mean 'pnet'"), ({"jobs": 0}, "jobs"), ({"population": 10**9}, "100,000")],
)
def test_bad_options_leave_no_folder(problem, tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        rbdo.optimize(problem, out=tmp_path / "run", **options)
    assert not any(tmp_path.iterdir())
