"""A design's sections, written into a copy of the SAF workbook that its frame came from."""

import math
from collections import defaultdict
from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from rbdo._util.files import write_whole
from rbdo.errors import InputError
from rbdo.frame.model import Frame, Section
from rbdo.problem.faults import listed, quoted
from rbdo.problem.files import decoding
from rbdo.problem.files.cell_editing import Cells, edited
from rbdo.problem.problem import Problem
from rbdo.problem.saf import members as member_rows
from rbdo.problem.saf import sections as section_rows
from rbdo.problem.saf.importing import open_workbook, read_frame
from rbdo.problem.saf.members import NEAR, ImportedMembers, unused_name
from rbdo.problem.saf.records import Record


def write_sections(
    problem: Problem, design: Mapping[str, str], into: str | PathLike[str], out: str | PathLike[str]
) -> Path:
    """Copy the workbook `into` to `out`, with each member's cross-section as `design` has it."""
    book, target = open_workbook(into), Path(out)
    if target.exists() and target.samefile(into):
        raise InputError(f"{target} is the workbook itself; the sections go into a copy, so choose another name")
    members = read_frame(book)[0]
    chosen = _chosen_sections(problem.with_design(design).frame, members)
    changes = _Changes(members)
    users: dict[str, list[str]] = defaultdict(list)
    for name, record in members.records.items():
        users[record.text("Cross section")].append(name)
    for cross_section, names in users.items():
        changes.assign(members.sections.records[cross_section], {name: chosen.get(name) for name in names})
    sheets = {book.sheet_title(sheet) or sheet: cells for sheet, cells in changes.cells.items()}
    return write_whole(edited(decoding.read_bytes(Path(into)), sheets), target)


def _chosen_sections(frame: Frame, members: ImportedMembers) -> dict[str, Section]:
    """The section of each of the workbook's members that the frame has."""
    ours = {member.name: member for member in frame.members}
    pieces = {piece for chain in members.kept.values() for piece in chain.pieces}
    if strangers := [name for name in ours if name not in pieces]:
        raise InputError(
            f"{members.book.file} has no member {listed(strangers)}; is it the workbook that was imported?"
        )
    chosen = {}
    for name, chain in members.kept.items():
        if not (found := [ours[piece] for piece in chain.pieces if piece in ours]):
            continue
        length = sum(math.dist(*(frame.nodes[node].position for node in member.nodes)) for member in found)
        if abs(length - chain.length) > 5 * NEAR:
            raise InputError(f"member {quoted(name)} is {chain.length:g} m long in the workbook, but {length:g} m here")
        chosen[name], *others = dict.fromkeys(frame.groups[member.group].choices[0] for member in found)
        if others:
            raise InputError(f"the pieces of member {quoted(name)} have different sections; put them in one group")
    return chosen


class _Changes:
    """The cells to write, for each sheet."""

    def __init__(self, members: ImportedMembers) -> None:
        self.members = members
        self.cells: dict[str, Cells] = defaultdict(dict)
        self._names = set(members.sections.records)
        self._last_line = max(record.line for record in members.book.records(section_rows.SHEET))
        self._new_columns: dict[str, int] = {}
        elsewhere = members.book.records("StructuralCurveMemberVarying") + members.book.records(
            "StructuralCurveMemberRib"
        )
        self._used_elsewhere = {
            part.strip() for record in elsewhere for cell in record.cells[1:] for part in str(cell).split(",")
        }

    def assign(self, record: Record, sections: dict[str, Section | None]) -> None:
        """Change a cross-section's row if all that use it get one section. Other sections get rows of their own."""
        current = section_rows.catalogue_section(record) if any(sections.values()) else None
        sharing: dict[Section | None, list[str]] = defaultdict(list)
        for name, section in sections.items():
            is_same = (
                section
                and current
                and section_rows.section_cells(current, record) == section_rows.section_cells(section, record)
            )
            sharing[None if is_same else section].append(name)
        is_free = None not in sharing and record.label not in self._used_elsewhere
        for section, names in sharing.items():
            if section is None:
                continue
            values, line = section_rows.section_cells(section, record), record.line
            if not is_free:
                self._last_line = line = self._last_line + 1
                self._names.add(label := unused_name(f"{record.label} {section.name}", self._names))
                values |= {"Name": label, "Material": record.text("Material")}
                for member in (self.members.records[name] for name in names):
                    self.cells[member_rows.SHEET][member.line, member.header.place("Cross section") or 0] = label
            self._write(record, line, values)
            is_free = False

    def _write(self, record: Record, line: int, values: dict[str, str | float | None]) -> None:
        cells, header = self.cells[section_rows.SHEET], record.header
        for column, value in values.items():
            place = header.place(column)
            if place is None and value is not None:
                place = self._new_columns.setdefault(column, header.width + len(self._new_columns))
                cells[header.line, place] = column
            if place is not None and (value != record.cell(column) if line == record.line else value is not None):
                cells[line, place] = value
