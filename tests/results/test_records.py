"""Results survive JSON, also when they were stored before a field existed."""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pytest

from rbdo._util.records import NOT_STORED, decode, encode, encode_fields


@dataclass(frozen=True)
class Part:
    places: tuple[float, ...]
    note: str | None = field(default=None, metadata={"when": lambda part: part.note is not None})
    later: float | None = None


@dataclass(frozen=True)
class Whole:
    parts: Mapping[str, tuple[Part, ...]]
    best: Part | None = field(metadata={"key": "lightest"})
    scratch: int = field(default=0, metadata=NOT_STORED)


def test_nested_parts_come_back_with_their_types():
    whole = Whole({"a": (Part((1.0, 2.0), "noted", 3.0), Part(()))}, Part((np.float64(4),)))
    missing = set()
    data = json.loads(json.dumps(encode(whole)))
    assert data["lightest"] == {"places": [4], "later": None}
    assert encode_fields(decode(Whole, data, missing), missing) == data
    assert decode(Whole, data, missing) == whole


def test_what_is_not_finite_is_null():
    assert encode([math.inf, np.array([math.nan, 1.0]), np.True_]) == [None, [None, 1.0], True]


def test_older_data_opens_and_is_written_back_without_invented_values():
    data, missing = {"parts": {}, "lightest": {"places": [1.0]}}, set()
    whole = decode(Whole, data | {"from a later release": 1}, missing)
    assert whole.best == Part((1.0,))
    assert encode_fields(whole, missing) == data


def test_data_that_lacks_a_needed_key_is_refused():
    with pytest.raises(TypeError, match="places"):
        decode(Part, {}, set())
