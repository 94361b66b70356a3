"""The example problems that ship with the package."""

from pathlib import Path

from rbdo.errors import InputError
from rbdo.resources import data_folder


def example_files() -> dict[str, Path]:
    """By name, with numbered ones in the order of their numbers."""
    paths = data_folder("examples").glob("*.toml")
    ordered = sorted(paths, key=lambda path: (path.stem.rstrip("0123456789"), len(path.stem), path.stem))
    return {path.stem: path for path in ordered}


def example(name: str) -> Path:
    """Return the path of an example's problem file, for `load`. The command `rbdo example` lists their names."""
    files = example_files()
    path = files.get(str(name).strip().lower().removesuffix(".toml"))
    if path is None:
        raise InputError(f"There is no example {name!r}. Choose from {', '.join(files)}.")
    return path
