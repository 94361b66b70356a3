"""Seeded changes to a SAF workbook's cells: each must import and export, or be refused with a message.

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
from tests.problem.saf.samples import HALL, cells, imported, mutated, save


def outcome(path: Path) -> str:
    try:
        problem = rbdo.Problem(**imported(path)[0])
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
        paths = (save(mutated(sheets, random.Random(seed)), Path(folder, "model.xlsx")) for seed in range(int(count)))
        outcomes = Counter(map(outcome, paths))
    print(dict(outcomes))
    sys.exit(outcomes["traceback"] > 0)


if __name__ == "__main__":
    main(*sys.argv[1:])
