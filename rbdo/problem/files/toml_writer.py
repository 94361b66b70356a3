"""Tables as TOML that people can read: an entry a line."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any


def value(item: Any) -> str:
    if isinstance(item, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {value(part)}" for key, part in item.items()) + " }"
    if isinstance(item, list):
        return "[" + ", ".join(map(value, item)) + "]"
    if isinstance(item, float):
        return f"{item:.12g}"
    # JSON escapes the C0 controls. The others that a terminal obeys, or that end a line, are escaped here.
    text = json.dumps(item, ensure_ascii=False)
    return re.sub("[\x7f-\x9f\u2028-\u202e\u2066-\u2069]", lambda found: f"\\u{ord(found[0]):04x}", text)


def table(path: Sequence[str], entries: Mapping[str, Any]) -> str:
    """A table under its header. A list of tables has one on each line."""
    lines = ["[" + ".".join(map(_key, path)) + "]"]
    for key, item in entries.items():
        if item and isinstance(item, list) and isinstance(item[0], Mapping):
            lines += [f"{_key(key)} = [", *(f"  {value(part)}," for part in item), "]"]
        else:
            lines.append(f"{_key(key)} = {value(item)}")
    return "\n".join(lines) + "\n"


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else value(name)
