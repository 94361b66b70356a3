"""Where the data that ships with the package lies."""

from pathlib import Path
from typing import Literal

_IN_CHECKOUT = {"sections": "sections", "examples": "runs"}


def data_folder(name: Literal["sections", "examples"]) -> Path:
    """The folder inside an installed package, or else its source at the top of a checkout."""
    package = Path(__file__).resolve().parent
    installed = package / "_data" / name
    return installed if installed.is_dir() else package.parent / _IN_CHECKOUT[name]
