"""A damaged file gives a problem or a clear error, and nothing else."""

import copy
import json
import math
import os
import random
import re
import tomllib
from pathlib import Path

import pytest

from rbdo.problem import Problem, ProblemError, load
from tests.problem.samples import ROOT, changed

ROUNDS = int(os.environ.get("RBDO_MUTATIONS", "200"))
EVERY_KEY = Path(__file__).with_name("every_key.toml")
CATALOGUE = """Stock list
name;h (mm);b [mm];tw_mm;tf_mm;r_mm;A (cm²);Iy (cm4);Wpl_y (cm3);curve_y
S 160;160;160;8;13;15;54,25;2492;354;b
S 200;200;200;9;15;18;78,08;5.696,2;642,5;
"""
PIECES = [
    *"\"'[]{}=,;.#\n\t\\-^/(\0é۴",
    "",
    "0",
    "-1",
    "nan",
    "inf",
    "1e308",
    "1e-320",
    "9" * 30,
    "true",
    '"5 kN"',
    "..",
    "\ufeff",
]
VALUES = [
    0,
    -1,
    2,
    0.5,
    1e17,
    1e-17,
    10**400,
    math.nan,
    True,
    "",
    "A1",
    "all",
    "5 kN",
    "1e9 km",
    "IPB",
    "span/0",
    "\ud800",
]
VALUES += [[], [[]], [0, 0], [1, 2, 3], ["A1", "A1"], {}, {"value": 1}, [{}], None]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def damaged(text, rng):
    tokens = re.findall(r"[\w.]+|.", text, re.DOTALL) if rng.random() < 0.6 else text.splitlines(keepends=True)
    for _ in range(rng.randint(1, 2)):
        place = rng.choice([index for index, token in enumerate(tokens) if token.strip()])
        tokens[place] = rng.choice([rng.choice(PIECES), rng.choice(tokens), tokens[place] + rng.choice(PIECES), ""])
    data = bytearray("".join(tokens).encode(rng.choice(["utf-8", "utf-8", "utf-16"])))
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.05 else data)


def accepted(read):
    try:
        problem = read()
    except ProblemError as error:
        assert error.faults
        assert all(fault.cause and str(fault).encode() and "\n" not in str(fault) for fault in error.faults)
        return False
    assert Problem(**json.loads(json.dumps(problem.to_dict(), allow_nan=False))) == problem
    return True


@pytest.mark.parametrize("source", [EVERY_KEY, ROOT / "runs" / "portal.toml"], ids=lambda path: path.stem)
def test_damaged_problem_files(tmp_path, source):
    rng, path, outcomes = random.Random(1), tmp_path / "p.toml", set()
    for _ in range(ROUNDS):
        path.write_bytes(damaged(source.read_text(encoding="utf-8"), rng))
        outcomes.add(accepted(lambda: load(path)))
    assert outcomes == {True, False}


def test_damaged_catalogues(tmp_path):
    rng, path, outcomes = random.Random(2), tmp_path / "own.csv", set()
    tables = changed({"catalogues.own": path, "groups.columns.sections": "own"})
    for _ in range(ROUNDS):
        path.write_bytes(damaged(CATALOGUE, rng))
        outcomes.add(accepted(lambda: Problem(**tables)))
    assert outcomes == {True, False}


def places(table):
    for key in table if isinstance(table, dict) else range(len(table)):
        yield table, key
        if isinstance(table[key], dict | list):
            yield from places(table[key])


@pytest.mark.parametrize("source", [EVERY_KEY, EVERY_KEY.with_stem("every_basis_key")], ids=lambda path: path.stem)
def test_any_value_in_any_place(source):
    rng, outcomes = random.Random(3), set()
    for _ in range(ROUNDS):
        tables = tomllib.loads(source.read_text())
        everywhere = list(places(tables))
        (table, key), (other, other_key) = rng.sample(everywhere, 2)
        table[key] = copy.deepcopy(rng.choice(VALUES) if rng.random() < 0.8 else other[other_key])
        outcomes.add(accepted(lambda tables=tables: Problem(**tables)))
    assert outcomes == {True, False}
