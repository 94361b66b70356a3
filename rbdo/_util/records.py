"""Dataclasses as strict JSON data, and back. A field's name is its key, and its annotation says how to read it.

A field with a default may be missing from stored data, so a field that is added later needs one. A field's metadata
may hold `key`, another key or None for a field that is not stored, and `when`, a test of whether to write it.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import Field, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args, get_origin, get_type_hints

import numpy as np

NOT_STORED = {"key": None}


def encode(value: Any, omit: Collection[str] = ()) -> Any:
    """`value` as JSON data, with None for what is not finite. A part that has a `to_dict` is written by that."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Mapping):
        return {key: encode(item, omit) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item, omit) for item in value]
    if hasattr(value, "to_dict"):
        return value.to_dict()
    return encode_fields(value, omit) if is_dataclass(value) else value


def encode_fields(value: Any, omit: Collection[str] = ()) -> dict[str, Any]:
    """A dataclass's public fields as JSON data. `omit` names fields to leave out, at any depth, as `decode` does."""
    kind: type = type(value)
    return {
        key: encode(getattr(value, part.name), omit)
        for key, part in _stored_fields(kind).items()
        if f"{kind.__name__}.{part.name}" not in omit and ("when" not in part.metadata or part.metadata["when"](value))
    }


def brief(record: Any) -> str:
    """A dataclass's `repr` that stays short: its single values, and how many items each of its collections has."""
    parts = []
    for part in fields(record):
        value = getattr(record, part.name)
        if isinstance(value, list | tuple | Mapping):
            parts += [f"{part.name}: {len(value):,}"] if value else []
        elif value is not None and not part.name.startswith("_"):
            shown = "…" if is_dataclass(value) else f"{value:.4g}" if isinstance(value, float) else repr(value)
            parts.append(f"{part.name}={shown}")
    return f"<{type(record).__name__} {', '.join(parts)}>"


def decode(kind: Any, data: Mapping[str, Any], missing: set[str], **given: Any) -> Any:
    """The dataclass that `data` records. `given` has fields that are not read, and `missing` gathers those it lacks."""
    hints, values = _hints(kind), {}
    for key, part in _stored_fields(kind).items():
        if part.init and part.name not in given:
            if key in data:
                values[part.name] = _decoded(hints[part.name], data[key], missing)
            elif "when" not in part.metadata:
                missing.add(f"{kind.__name__}.{part.name}")
    return kind(**values, **given)


def _decoded(hint: Any, data: Any, missing: set[str]) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if data is None:
        return None
    if origin is UnionType:
        return _decoded(next(part for part in parts if part is not NoneType), data, missing)
    if origin in (dict, Mapping):
        return {key: _decoded(parts[1], item, missing) for key, item in data.items()}
    if origin in (list, tuple, Sequence):
        items = [_decoded(parts[0], item, missing) for item in data]
        return items if origin is list else tuple(items)
    return decode(hint, data, missing) if isinstance(hint, type) and is_dataclass(hint) else data


@cache
def _stored_fields(kind: Any) -> dict[str, Field]:
    keys = {part.metadata.get("key", part.name): part for part in fields(kind) if not part.name.startswith("_")}
    return {key: part for key, part in keys.items() if key is not None}


_hints = cache(get_type_hints)
