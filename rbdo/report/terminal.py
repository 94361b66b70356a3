"""Results for a terminal. All text goes to rich as `Text`, so no name is ever read as markup."""

from rich.console import Group, RenderableType
from rich.table import Table as Grid
from rich.text import Text

from rbdo._util.tables import plain_text
from rbdo._util.text import printable
from rbdo.problem import Problem
from rbdo.report.outline import Facts, outline
from rbdo.results import Result

_TONES = {"pass": "bold blue", "caution": "bold yellow", "fail": "bold red", "neutral": "bold"}


def view(subject: Result | Problem) -> RenderableType:
    """What a command prints of a result or a problem."""
    shown = outline(subject)
    heading = Text("\n").join(filter(None, (Text(printable(subject.title), "bold"), Text(shown.subtitle))))
    blocks = (_facts(block) if isinstance(block, list) else block for block in shown.blocks if block)
    return stack(heading, *blocks, Text(printable(shown.conclusion.headline) + ".", _TONES[shown.conclusion.tone]))


def as_text(result: Result) -> str:
    return plain_text(view(result)) + "".join(f"\nWarning: {printable(warning)}" for warning in result.warnings)


def stack(*blocks: RenderableType) -> RenderableType:
    """The blocks that are not empty, with a blank line between them."""
    return Group(*[part for block in blocks if block for part in (Text(), block)][1:])


def _facts(facts: Facts) -> RenderableType:
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(style="bold", overflow="fold")
    grid.add_column(overflow="fold")
    for name, value in facts:
        grid.add_row(Text(printable(name)), Text(printable(value)))
    return grid
