import json
import math
import shutil

import numpy as np
import pytest

import rbdo
from rbdo import FolderError, Interrupted
from rbdo.errors import InputError
from rbdo.study.compare.statistics import holm, quantile, rank_tests
from tests.study.frames import TINY, contents, cut_at, portal

pytestmark = pytest.mark.usefixtures("no_pictures")

PLAN = {"variants": ["sga", "msm"], "seeds": 2, "population": 12, "generations": 8}


def timeless(comparison):
    return {label: [run.to_dict() for run in runs] for label, runs in comparison.runs.items()}, comparison.tests


@pytest.fixture(scope="module")
def whole(problem, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:  # the tests of the command look at the pictures
        patch.setattr("rbdo.report.save_comparison_files", lambda record, folder: None)
        return rbdo.compare(problem, out=tmp_path_factory.mktemp("whole"), **PLAN)


def test_each_run_is_the_one_that_optimize_gives_at_equal_evaluations(problem, whole):
    alone = rbdo.optimize(problem, seed=1, **TINY)
    assert whole.runs["sga"][1].to_dict() == alone.to_dict()
    for summary in whole.variants.values():
        assert summary["evaluations"] == [96, 96]
        curve = summary["curves"]["evaluations"]
        assert (curve["x"][-1], curve["median"][-1]) == (96, pytest.approx(np.median(summary["masses_kg"])))
    assert whole.variants["sga"]["masses_kg"][1] == alone.mass_kg
    assert whole.best.mass_kg == min(summary["best_kg"] for summary in whole.variants.values())
    assert "not significant" in " ".join(str(whole).split())


def test_the_folder_gives_the_comparison_back(whole):
    assert json.loads((whole.folder / "comparison.json").read_text()) == whole.to_dict()
    assert timeless(rbdo.open_run(whole.folder)) == timeless(whole)


def test_a_comparison_resumes_and_grows(problem, whole, tmp_path):
    with pytest.raises(Interrupted, match="rbdo resume"):
        rbdo.compare(problem, out=tmp_path, progress=cut_at(1), **PLAN | {"seeds": 1})
    first = contents(tmp_path / "runs" / "sga-seed0")
    assert len(rbdo.resume(tmp_path).runs["msm"]) == 1
    assert timeless(rbdo.compare(problem, out=tmp_path, **PLAN)) == timeless(whole)
    assert contents(tmp_path / "runs" / "sga-seed0") == first
    assert rbdo.resume(tmp_path, generations=10).variants["msm"]["evaluations"] == [120, 120]


@pytest.mark.parametrize("total", [8, 10])
@pytest.mark.parametrize("by", ["resume", "compare"])
def test_a_mistyped_total_does_not_stick(problem, whole, tmp_path, by, total):
    mistyped, clean = (shutil.copytree(whole.folder, tmp_path / name) for name in ("mistyped", "clean"))
    with pytest.raises(Interrupted):
        rbdo.resume(mistyped, generations=30, progress=cut_at(1))
    with pytest.raises(InputError, match="already runs to 8"):
        rbdo.resume(mistyped, generations=7)
    if by == "resume":
        again = rbdo.resume(mistyped, generations=total)
    else:
        again = rbdo.compare(problem, out=mistyped, **PLAN | {"generations": total})
    assert timeless(again) == timeless(rbdo.resume(clean, generations=total)) == timeless(rbdo.resume(mistyped))
    assert rbdo.open_run(mistyped / "runs" / "sga-seed0-to-30").generations == 30


def test_a_report_goes_with_the_result_that_it_shows(whole, tmp_path):
    folder = shutil.copytree(whole.folder, tmp_path / "study")
    pages = [folder / "report.html", *(folder / "runs" / "sga-seed0" / n for n in ("report.html", "convergence.png"))]
    for page in pages:
        page.touch()
    rbdo.resume(folder), rbdo.resume(pages[1].parent)
    assert all(page.exists() for page in pages)
    rbdo.resume(folder, generations=9)
    assert not any(page.exists() for page in pages)


@pytest.mark.parametrize("change", [{"population": 14}, {"seeds": 1}, {"variants": "sga"}, {"generations": 5}])
def test_another_comparison_does_not_take_the_folder(problem, whole, change):
    before = contents(whole.folder)
    with pytest.raises(FolderError, match="never overwritten"):
        rbdo.compare(problem, out=whole.folder, **PLAN | change)
    with pytest.raises(FolderError, match="other work"):
        rbdo.compare(portal({"element_pf": 0.1}), out=whole.folder, **PLAN)
    assert contents(whole.folder) == before


def test_labels_carry_options_and_never_become_paths(problem, tmp_path):
    variants = {"../x": {"variant": "sga", "selection": "rank"}, "auto": {}}
    options = PLAN | {"variants": variants, "seeds": [7], "crossover": "uniform", "target": 1.0}
    comparison = rbdo.compare(problem, out=tmp_path, **options)
    assert sorted(path.name for path in (tmp_path / "runs").iterdir()) == ["auto-seed7", "variant1-seed7"]
    summary = comparison.variants["../x"]
    assert (summary["options"]["selection"], summary["options"]["crossover"]) == (["rank"], ["uniform"])
    assert (summary["success_rate"], summary["evaluations_to_target"]) == (0, None)


def test_an_overlay_groups_runs_by_their_options(problem, whole, tmp_path):
    rbdo.optimize(problem, seed=5, out=tmp_path / "same", **TINY)
    rbdo.optimize(problem, out=tmp_path / "longer", **TINY | {"generations": 9})
    overlay = rbdo.overlay([whole.folder, tmp_path / "same", tmp_path / "longer"], out=tmp_path / "overlay")
    seeds = {label: summary["seeds"] for label, summary in overlay.variants.items()}
    assert seeds == {"sga (generations=8)": [0, 1, 5], "msm": [0, 1], "sga (generations=9)": [0]}
    assert "no equal contest" in overlay.to_dict()["warnings"][0]
    assert rbdo.open_run(tmp_path / "overlay").to_dict() == overlay.to_dict()
    rbdo.optimize(portal({"element_pf": 0.1}), out=tmp_path / "other", **TINY)
    with pytest.raises(InputError, match="can't be compared"):
        rbdo.overlay([whole.folder, tmp_path / "other"])


def test_with_nothing_feasible_the_record_is_still_strict_json():
    record = rbdo.compare(portal(groups={"all": {"section": "IPB100"}}), **PLAN | {"seeds": 1}).to_dict()
    assert json.loads(json.dumps(record, allow_nan=False))["variants"]["sga"]["masses_kg"] == [None]
    assert record["best"] is record["variants"]["sga"]["median_kg"] is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"variants": "sga,sga"}, "twice"),
        ({"variants": []}, "empty"),
        ({"seeds": 0}, "seeds"),
        ({"stall": 5}, "same seeds and evaluations"),
        ({"variants": {"big": {"variant": "sga", "population": 99}}}, "same seeds and evaluations"),
        ({"stage_length": 3}, "none of the variants"),
        ({"islnds": 3}, "did you mean 'islands'"),
    ],
)
def test_bad_plans(problem, change, message):
    with pytest.raises(InputError, match=message):
        rbdo.compare(problem, **PLAN | change)


def test_the_rank_test_gives_the_exact_probability_and_counts_failures_as_heaviest():
    light = np.arange(5.0)
    (test,) = rank_tests({"heavy": np.append(light[:4] + 10, math.inf), "light": light})
    assert (test.p_value, test.lighter) == (pytest.approx(2 / math.comb(10, 5)), "light")
    (test,) = rank_tests({"a": light[:3], "b": light[:3] + 10})
    assert (test.p_value, test.lighter) == (pytest.approx(2 / math.comb(6, 3)), None)
    assert "too few seeds" in test.verdict
    assert rank_tests({"a": np.full(9, 0.1 + 0.2), "b": np.full(9, 0.3)})[0].p_value == 1


def test_holm_and_quantiles():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])
    values = np.array([4, math.inf, 1, 2])
    assert [quantile(values, share) for share in (0, 0.25, 0.5, 0.75)] == [1, 1.75, 3, math.inf]
