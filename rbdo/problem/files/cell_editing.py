"""Changing some cells of an xlsx workbook, and nothing else.

openpyxl would write the whole file again without what it does not model, such as pictures and formulas' values.
So the sheets' XML is edited in place, and every other part is copied as it is.
"""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.parsers.expat import ExpatError

from defusedxml.minidom import parseString
from openpyxl.utils.cell import coordinate_to_tuple, get_column_letter, range_boundaries

from rbdo._util.text import printable
from rbdo.errors import InputError

Cells = dict[tuple[int, int], str | float | None]  # by row from 1, and column from 0; None empties a cell


def edited(data: bytes, sheets: dict[str, Cells]) -> bytes:
    """The workbook with these cells, by the sheets' titles. Text is stored as text, so it is never a formula."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(result, "w", zipfile.ZIP_DEFLATED) as target:
        try:
            changes = {part: sheets[title] for title, part in _sheet_parts(source) if sheets.get(title)}
        except (KeyError, RuntimeError, ExpatError):
            raise InputError("the workbook's list of sheets is damaged; save it again as xlsx") from None
        for entry in source.infolist():
            content = source.read(entry)
            target.writestr(
                entry, _with_cells(content, changes[entry.filename]) if entry.filename in changes else content
            )
    return result.getvalue()


def _elements(parent: Any, name: str) -> list[Any]:
    return parent.getElementsByTagNameNS("*", name)


def _relations(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[str, str, str]]:
    """The id, type and path of each part that this one refers to; the archive itself is the part ""."""
    folder, name = posixpath.split(part)
    for link in _elements(parseString(archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))), "Relationship"):
        path = posixpath.normpath(posixpath.join("/", folder, link.getAttribute("Target"))).lstrip("/")
        yield link.getAttribute("Id"), link.getAttribute("Type"), path


def _sheet_parts(archive: zipfile.ZipFile) -> Iterator[tuple[str, str]]:
    book = next(path for _, kind, path in _relations(archive, "") if kind.endswith("/officeDocument"))
    paths = {key: path for key, _, path in _relations(archive, book)}
    for sheet in _elements(parseString(archive.read(book)), "sheet"):
        key = next(each.value for each in sheet.attributes.values() if each.localName == "id")
        yield sheet.getAttribute("name"), paths[key]


def _with_cells(content: bytes, cells: Cells) -> bytes:
    document = parseString(content)
    (body,) = _elements(document, "sheetData")
    rows = _numbered(_elements(body, "row"), int)
    for (line, column), value in sorted(cells.items()):
        row = _child(body, "row", rows, line, str(line))
        places = _numbered(_elements(row, "c"), lambda reference: coordinate_to_tuple(reference)[1])
        if row.hasAttribute("spans"):
            row.removeAttribute("spans")
        _set(_child(row, "c", places, column + 1, f"{get_column_letter(column + 1)}{line}"), value)
    for extent in _elements(document, "dimension"):
        *_, width, height = range_boundaries(extent.getAttribute("ref"))
        width, height = max(width or 1, *(column + 1 for _, column in cells)), max(height or 1, *rows)
        extent.setAttribute("ref", f"A1:{get_column_letter(width)}{height}")
    return document.toxml("utf-8")


def _numbered(elements: list[Any], number_of: Any) -> dict[int, Any]:
    """Rows or cells by number. One that states no place follows the one before."""
    numbered, number = {}, 0
    for element in elements:
        number = number_of(element.getAttribute("r")) if element.hasAttribute("r") else number + 1
        numbered[number] = element
    return numbered


def _new(parent: Any, name: str) -> Any:
    return parent.ownerDocument.createElementNS(
        parent.namespaceURI, f"{parent.prefix}:{name}" if parent.prefix else name
    )


def _child(parent: Any, name: str, children: dict[int, Any], number: int, reference: str) -> Any:
    if number not in children:
        following = min((other for other in children if other > number), default=0)
        children[number] = parent.insertBefore(_new(parent, name), children.get(following))
        children[number].setAttribute("r", reference)
    return children[number]


def _set(cell: Any, value: str | float | None) -> None:
    if _elements(cell, "f"):
        raise InputError(f"cell {cell.getAttribute('r')} of the cross-sections is a formula; replace it by its value")
    for child in list(cell.childNodes):
        cell.removeChild(child)
    cell.setAttribute("t", "inlineStr" if isinstance(value, str) else "n")
    if value is not None:
        holder = cell.appendChild(_new(cell, "is")) if isinstance(value, str) else cell
        text = cell.ownerDocument.createTextNode(printable(value))
        holder.appendChild(_new(cell, "t" if isinstance(value, str) else "v")).appendChild(text)
