import copy
from functools import cache

import pytest

import rbdo
from rbdo.safety.evaluator import Evaluator
from tests.study.frames import RUNS, SMALL, portal


@pytest.fixture(scope="session")
def frame_15():
    return rbdo.load(RUNS / "frame-15.toml")


@pytest.fixture(scope="session")
def problem():
    return portal()


@pytest.fixture(scope="session")
def unbroken(frame_15):
    """The record of a small run of each variant, in one go and one process."""
    return cache(lambda variant: rbdo.optimize(frame_15, variant=variant, **SMALL).to_dict())


@pytest.fixture
def no_pictures(monkeypatch):
    """Drawing costs more than these runs do."""

    def sketch(record, folder):
        (folder / "convergence.png").touch()
        (folder / "history.csv").touch()

    monkeypatch.setattr("rbdo.report.save_run_files", sketch)
    monkeypatch.setattr("rbdo.report.save_comparison_files", lambda record, folder: None)


@pytest.fixture(scope="session")
def answers():
    return {}


@pytest.fixture(scope="module", autouse=True)
def audits_made_once(request, answers):
    """Many tests repeat one run. The same audit from the same pool is looked up, bar in the tests of processes."""

    def remembering(method):
        def remembered(self, genes, **options):
            state = [array.tobytes() for array in self.state().values()]
            key = (method, repr(self.problem.to_dict()), self.system, self.rho0, *state, *genes, repr(options))
            if key not in answers:
                answers[key] = method(self, genes, **options), copy.deepcopy(self)
                return answers[key][0]
            answer, after = answers[key]
            self.__dict__ = vars(copy.deepcopy(after))
            return answer

        return remembered

    with pytest.MonkeyPatch.context() as patch:
        if request.path.stem != "test_processes":
            patch.setattr(Evaluator, "audit", remembering(Evaluator.audit))
            patch.setattr(Evaluator, "refine", remembering(Evaluator.refine))
        yield
