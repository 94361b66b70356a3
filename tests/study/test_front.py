import json

import pytest

import rbdo
from rbdo.errors import InputError
from tests.cli.running import command, strict_json
from tests.study.frames import RUNS, contents, cut_at, portal

BETAS = [3.5, 4.5, 5.5]


@pytest.fixture(autouse=True)
def no_front_picture(monkeypatch, request):
    if "command" not in request.node.name:
        monkeypatch.setattr("rbdo.report.save_front_files", lambda *given: None)


@pytest.fixture(scope="module")
def whole(problem):
    return rbdo.front(problem, BETAS[::-1])


def test_each_point_is_the_proved_optimum_at_its_target(whole):
    assert [point.target_beta for point in whole.points] == BETAS
    for point in whole.points:
        alone = rbdo.optimize(portal({"element_pf": 1e-2, "system_beta": point.target_beta}), prove=True)
        assert (alone.proof.proved, point.mass_kg) == (True, pytest.approx(alone.mass_kg))
        assert point.system_beta >= point.target_beta
    assert whole.code_design is None
    assert whole.analyze(BETAS[0]).design == whole.points[0].design


def test_a_cut_front_resumes_and_takes_more_targets(problem, whole, tmp_path):
    with pytest.raises(rbdo.Interrupted, match="front is saved"):
        rbdo.front(problem, BETAS[1:], out=tmp_path, progress=cut_at(1))
    first = contents(tmp_path / "runs" / "beta-5.5")
    assert rbdo.resume(tmp_path).points == whole.points[1:]
    assert rbdo.front(problem, BETAS, out=tmp_path).to_dict() == whole.to_dict() == rbdo.open_run(tmp_path).to_dict()
    assert contents(tmp_path / "runs" / "beta-5.5") == first
    for change in ({"betas": BETAS[:1]}, {"betas": BETAS, "seed": 1}):
        with pytest.raises(rbdo.FolderError, match="never overwritten"):
            rbdo.front(problem, out=tmp_path, **change)


def test_the_codes_design_owes_nothing_to_the_limits_on_pf():
    tables = rbdo.load(rbdo.example("shed")).to_dict()
    tables["limits"] = {"member_checks": "yield"}
    shed = rbdo.Problem(**tables | {"model": {"collapse": "plastic"}})
    front = rbdo.front(shed, [5.5], generations=10)
    alone = rbdo.Problem(**shed.to_dict() | {"basis": {"class": "none"}, "limits": {"code": "EN 1993"}})
    assessed = rbdo.assess(alone, front.code_design.design)
    assert assessed.feasible
    assert front.code_design.system_beta == pytest.approx(assessed.system.beta, abs=0.05)
    assert front.code_design.system_beta < 5.5 <= front.points[0].system_beta
    assert "The code's design" in [line.get_label() for line in front.plot().axes[0].lines]


def test_a_target_out_of_reach_has_no_design():
    front = rbdo.front(portal(groups={"all": {"sections": "IPB100..IPB220"}}), [2, 9])
    assert [(point.feasible, point.design is None) for point in front.points] == [(True, False), (False, True)]
    assert any(warning.startswith("At β = 9: No design passed") for warning in front.warnings)


@pytest.mark.parametrize("betas", [[], "3;4", [float("nan")], [-1], ["4"], range(1000)])
def test_bad_targets_leave_no_folder(problem, tmp_path, betas):
    with pytest.raises(InputError, match="betas"):
        rbdo.front(problem, betas, out=tmp_path / "front")
    assert not any(tmp_path.iterdir())


def test_the_command_prints_the_points_and_writes_a_plot_and_a_report(tmp_path):
    options = ("--betas", "4,3.5", "--generations", 5, "--out", tmp_path, "--json")
    printed = strict_json(command("front", RUNS / "frame-15.toml", *options))
    assert printed == json.loads((tmp_path / "front.json").read_text())
    assert [point["target_beta"] for point in printed["points"]] == [3.5, 4]
    assert {"system_beta", "mass_kg", "design"} <= printed["points"][0].keys()
    assert (tmp_path / "front.png").read_bytes().startswith(b"\x89PNG")
    assert printed["points"][1]["misses_in_second_order"]  # its columns are not held sideways
    assert "plastic model only" in repr(rbdo.open_run(tmp_path))
    command("report", tmp_path)
    assert f"{printed['points'][1]['mass_kg']:,.1f}" in (tmp_path / "report.html").read_text()
