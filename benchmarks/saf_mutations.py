"""Seeded changes to a SAF workbook's cells: each must import, or be refused with a message.

Run: python -m benchmarks.saf_mutations [COUNT] [WORKBOOK.xlsx]
"""

import random
import sys
import tempfile
import traceback
from collections import Counter
from pathlib import Path

import openpyxl

import rbdo
from rbdo.errors import InputError
from rbdo.problem.saf.exporting import write_sections
from rbdo.problem.saf.importing import problem_text
from rbdo.problem.saf.records import Workbook
from tests.problem.saf.samples import HALL, cells, imported, mutated, save

THROUGH_A_FILE = 20  # one in so many is also saved, read and exported, which takes ten times as long


def outcome(sheets: dict, path: Path | None) -> str:
    try:
        if path is None:
            problem_text(Workbook({title: list(enumerate(rows, 1)) for title, rows in sheets.items()}, "model.xlsx"))
            return "imported"
        problem = rbdo.Problem(**imported(save(sheets, path))[0])
        design = {group.name: group.choices[-1].name for group in problem.frame.groups}
        write_sections(problem, design, path, path.with_name("new.xlsx"))
    except InputError:
        return "refused"
    except Exception:
        traceback.print_exc()
        return "traceback"
    return "imported and exported"


def main(count: str = "5000", workbook: str = "") -> None:
    sheets = cells(HALL)
    if workbook:
        sheets = {sheet.title: list(map(list, sheet.values)) for sheet in openpyxl.load_workbook(workbook)}
    with tempfile.TemporaryDirectory() as folder:
        paths = [None if seed % THROUGH_A_FILE else Path(folder, "model.xlsx") for seed in range(int(count))]
        outcomes = Counter(outcome(mutated(sheets, random.Random(seed)), path) for seed, path in enumerate(paths))
    print(dict(outcomes))
    sys.exit(outcomes["traceback"] > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
