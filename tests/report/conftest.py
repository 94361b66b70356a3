import pytest

import rbdo
from tests.report.frames import LABEL, PERSIAN, awkward_toml


@pytest.fixture(scope="session")
def awkward_problem(tmp_path_factory):
    path = tmp_path_factory.mktemp("awkward") / "frame.toml"
    path.write_text(awkward_toml(), encoding="utf-8")
    return rbdo.load(path)


@pytest.fixture(scope="session")
def awkward(awkward_problem):
    return rbdo.assess(awkward_problem, {PERSIAN: "IPB180"})


@pytest.fixture(scope="session")
def comparison(awkward_problem):
    variants = {"sga": {"variant": "sga"}, LABEL: {"variant": "scga"}}
    return rbdo.compare(awkward_problem, variants=variants, seeds=2, population=20, generations=3)
