"""What a program can lean on: public names, parameters, commands, flags and the keys of files and JSON."""

import dataclasses
import inspect

import typer

import rbdo
from rbdo.cli import app
from tests.cli.running import FRAME_15, SHORT_RUN, command, strict_json

# Tables whose keys are the user's names.
NAMED = {"design", "members", "groups", "importance", "loads", "motion", "variants", "versions"}
# The classes that users construct. The others are results and errors, which they only read.
CONSTRUCTED = {"Problem", "Fitness", "LimitState", "RandomVector", "ReliabilityConstraint"}


def parameters(function):
    """Each parameter's name, with its position if it may be given by position, and its default as text."""
    found = {}
    for position, one in enumerate(inspect.signature(function).parameters.values()):
        if one.name != "self" and one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL):
            plain = isinstance(one.default, str | int | float | tuple | None)
            default = repr(one.default) if plain else "required" if one.default is one.empty else "optional"
            found[one.name] = [None if one.kind == one.KEYWORD_ONLY else position, default]
    return found


def attributes(cls):
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    inherited = set(dir(BaseException)) if issubclass(cls, BaseException) else set()
    return sorted(name for name in {*dir(cls), *fields} - inherited if not name.startswith("_"))


def python_names():
    """Each public name, and each public attribute of a class, with its parameters if it can be called."""
    found = {}
    for module in (rbdo, rbdo.reliability, rbdo.continuous):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            found[path] = parameters(value) if inspect.isfunction(value) or name in CONSTRUCTED else {}
            for attribute in attributes(value) if inspect.isclass(value) else ():
                method = getattr(value, attribute, None)
                found[f"{path}.{attribute}"] = parameters(method) if callable(method) else {}
    return found


def flags():
    """Each command's flags, and its arguments by position."""
    found = {}
    for name, parsed in typer.main.get_command(app).commands.items():
        options = [flag for one in parsed.params for flag in (*one.opts, *one.secondary_opts) if flag[0] == "-"]
        arguments = sum(one.param_type_name == "argument" for one in parsed.params)
        found[name] = sorted(options) + [f"argument {number + 1}" for number in range(arguments)]
    return found


def key_paths(value, path="", named=()):
    """The dotted path of every key in JSON data, with * for a user's name."""
    if isinstance(value, list):
        return set().union(*(key_paths(item, path, named) for item in value))
    if not isinstance(value, dict):
        return set()
    anonymous = path.rpartition(".")[2] in named
    children = [(f"{path}.{'*' if anonymous else key}", item) for key, item in value.items()]
    return {child for child, _ in children}.union(*(key_paths(item, child, named) for child, item in children))


def json_keys(folder):
    """The keys that each command prints with --json."""
    run, comparison = folder / "run", folder / "comparison"
    commands = {
        "check": [FRAME_15],
        "sections": ["IPE"],
        "optimize": [FRAME_15, *SHORT_RUN, "--out", run],
        "assess": [FRAME_15, "--design", run, "--system", "paths", "--max-nodes", 20, "--load-factor", "all"],
        "compare": [FRAME_15, "--variants", "sga,msm", "--seeds", 2, *SHORT_RUN[2:], "--out", comparison],
    }
    printed = {name: strict_json(command(name, *rest, "--json")) for name, rest in commands.items()}
    return {name: sorted(key_paths(data, named=NAMED)) for name, data in printed.items()}


def file_keys():
    """Every key that the problem file's schema names, at any depth."""
    paths = key_paths(strict_json(command("schema")))
    return sorted({path.rpartition(".")[2] for path in paths if path.split(".")[-2] == "properties"})
