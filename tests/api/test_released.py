"""Programs written against a release keep working. released.json lists what each release offered: it only grows."""

import json
from pathlib import Path

from tests.api import surface

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text(encoding="utf-8"))
FREE_DEFAULTS = {"jobs"}  # they bear on no result, so they may change


def lost(released, current):
    return [(name, item) for name, items in released.items() for item in items if item not in current.get(name, ())]


def test_python_names_keep_their_parameters():
    current = surface.python_names()
    assert [name for name in RELEASED["python"] if name not in current] == []
    for name, released in RELEASED["python"].items():
        for key, (position, default) in released.items():
            position_now, default_now = current[name][key]
            assert position_now == position, (name, key)
            assert default_now == default or key in FREE_DEFAULTS, (name, key)
        newly_required = [key for key, (_, default) in current[name].items() if default == "required"]
        assert set(newly_required) <= set(released), name


def test_commands_keep_their_flags():
    assert lost(RELEASED["commands"], surface.flags()) == []


def test_json_keeps_its_keys(tmp_path):
    assert lost(RELEASED["json"], surface.json_keys(tmp_path)) == []


def test_problem_files_keep_their_keys():
    assert sorted(set(RELEASED["file"]) - set(surface.file_keys())) == []
