"""A space frame that the reader can turn, zoom and pick, drawn by a short script in the page itself."""

import base64
import hashlib
import json
from collections.abc import Sequence
from functools import cache
from importlib import resources

from markupsafe import Markup

from rbdo._util.text import printable
from rbdo.frame.model import Frame
from rbdo.report.html.templating import render


def viewer(frame: Frame, colours: Sequence[str], facts: Sequence[str]) -> Markup:
    """`colours` and `facts`, which show when a member is picked, have an entry for each member."""
    if frame.plane:
        return Markup()
    model = {
        "nodes": [node.position for node in frame.nodes],
        "supports": [index for index, node in enumerate(frame.nodes) if node.held or node.springs],
        "members": [
            {"name": printable(member.name), "ends": member.nodes, "colour": colour, "facts": printable(fact)}
            for member, colour, fact in zip(frame.members, colours, facts, strict=True)
        ],
    }
    return Markup(render("viewer.html", model=json.dumps(model, separators=(",", ":")), script=Markup(_script())))


def script_source() -> str:
    """The script's digest, as a content security policy names it, so that the page can run no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(_script().encode()).digest()).decode()}'"


@cache
def _script() -> str:
    return (resources.files(__package__) / "templates" / "viewer.js").read_text(encoding="utf-8")
