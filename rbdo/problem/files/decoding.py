"""Files as people save them: any common encoding and line ends, within the stated limits."""

import codecs
import json
import re
import tomllib
from pathlib import Path
from typing import Any

from rbdo._util.text import printable
from rbdo.errors import InputError
from rbdo.problem import size_limits
from rbdo.problem.faults import quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_GUESSED = "is neither UTF-8 nor UTF-16, and was read as cp1252; if names look wrong, give its encoding (--encoding)"
ZIP_MARK = b"PK\x03\x04"  # an xlsx workbook starts with it


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(size_limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"cannot be read: {reason}") from None
    if len(data) > size_limits.FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {size_limits.FILE_BYTES // 10**6} MB")
    return data


def read_text(path: Path, encoding: str | None, warnings: list[str]) -> str:
    """The text with plain line ends. An encoding that had to be guessed adds to `warnings`."""
    data = read_bytes(path)
    if data.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0")):
        raise InputError("is a workbook or a word processor's file; save a problem as TOML, a catalogue as xlsx or CSV")
    text, guessed = _decode(data, encoding)
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.lstrip("\ufeff").rstrip("\x1a\0")  # marks of the start and, from DOS, of the end
    if "\0" in text:
        raise InputError("is not a text file, or not in the encoding that it was read in")
    if not text.strip():
        raise InputError("the file is empty")
    if guessed:
        warnings.append(printable(f"{path.name} {_GUESSED}"))
    return text


def _decode(data: bytes, encoding: str | None) -> tuple[str, bool]:
    # What a file says of itself wins, since one --encoding serves the problem, its design and its catalogues.
    chosen = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if chosen is None and data[:4000].count(0) > min(len(data), 4000) // 20:
        chosen = "utf-16-le" if data[1:4000:2].count(0) > data[:4000:2].count(0) else "utf-16-be"
    if encoding is not None:
        _check_encoding(encoding)
    if chosen is None:
        try:
            return data.decode("utf-8"), False
        except UnicodeDecodeError:
            pass
    used = chosen or encoding or "cp1252"
    try:
        return data.decode(used), chosen is None and encoding is None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"line {line} is not valid {used}; save it as UTF-8, or give its encoding (--encoding)"
        ) from None


def _check_encoding(encoding: str) -> None:
    try:
        usable = codecs.lookup(encoding).name not in ("unicode-escape", "raw-unicode-escape", "punycode", "idna")
        "a".encode(encoding)
    except (LookupError, ValueError):
        usable = False
    if not usable:
        raise InputError(f"unknown encoding {quoted(encoding)}; examples are utf-8, cp1252 and cp1256")


# Closing quotes are optional, so that an unclosed string is passed over once.
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\"]|"(?!""))*+"{0,5}|\'\'\'(?:[^']|'(?!''))*+'{0,5}|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|#[^\n]*+''',
    re.DOTALL,
)
_LONG_KEY = re.compile(rf"(?:\.[^.=,\n]*+){{{size_limits.NESTING}}}")
_BRACKET = re.compile(r"[\[\]{}]")


def parse(text: str, suffix: str) -> dict[str, Any]:
    """A TOML document, or a JSON one if it starts with a brace."""
    is_json = text.lstrip().startswith("{")
    if suffix.lower() == ".json" and not is_json:
        raise InputError(f"is not a JSON object: it starts with {quoted(text.lstrip()[:20])}, not with a brace")
    _check_size(text)
    try:
        return json.loads(text, object_pairs_hook=_unique) if is_json else tomllib.loads(_tidy(text))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"is not valid {'JSON' if is_json else 'TOML'}: {_explained(str(error), text)}") from None


def _check_size(text: str) -> None:
    bare, strings = _STRING_OR_COMMENT.subn("s", text, count=3 * size_limits.FILE_VALUES)
    values = max(sum(map(bare.count, ",=[{")), bare.count("\n") // 3, strings // 3 + 1)
    if values > size_limits.FILE_VALUES:
        raise InputError(
            f"the file holds more than the limit of {size_limits.FILE_VALUES:,} values "
            f"(a frame may have {size_limits.MEMBERS:,} members and {size_limits.VARIABLES:,} loads)"
        )
    # Every member has a group and every load an `on`, so both can be counted before the slow parsing.
    for key, most, what in (("group", size_limits.MEMBERS, "members"), ("on", size_limits.VARIABLES, "loads")):
        size_limits.within(len(re.findall(rf"{key}(?<![\w-]{key}) *=", bare)), most, what)
    depth = 0
    for bracket in _BRACKET.finditer(bare):
        depth += 1 if bracket[0] in "[{" else -1
        if not 0 <= depth <= size_limits.NESTING:
            break
    if depth > size_limits.NESTING or _LONG_KEY.search(bare):
        raise InputError(f"nesting is deeper than the limit of {size_limits.NESTING}")


_BARE_KEY = re.compile(r"(?<![^\s.\[{,])(?=[\w\u200c-]*?[^\x00-\x7f])[^\s.,=\[\]{}]++(?=[ \t]*+[.=\]])")


def _tidy(text: str) -> str:
    """Outside strings, typeset spaces and minus signs become plain ones, and keys in any script need no quotes."""
    if text.isascii():
        return text
    parts, position = [], 0
    for kept in _STRING_OR_COMMENT.finditer(text):
        parts += [_tidy_syntax(text[position : kept.start()]), kept[0]]
        position = kept.end()
    return "".join([*parts, _tidy_syntax(text[position:])])


def _tidy_syntax(piece: str) -> str:
    if piece.isascii():
        return piece
    piece = re.sub("[\u200e\u200f\u202a-\u202e\u2066-\u2069\ufeff]", "", re.sub(r"[^\S\x00-\x7f]", " ", piece))
    piece = re.sub("−(?=[0-9])", "-", piece)
    return piece if re.search("[“”„‘’]", piece) else _BARE_KEY.sub(_quote_key, piece)


def _quote_key(key: re.Match[str]) -> str:
    before = key.string[max(key.start() - 1000, 0) : key.start()].rpartition("\n")[2]
    is_last_of_list = key.string[key.end() : key.end() + 80].lstrip().startswith("]") and re.search("[=,]", before)
    return key[0] if is_last_of_list else json.dumps(key[0], ensure_ascii=False)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"the key {quoted(key)} is given twice")
        table[key] = value
    return table


_HINTS = (
    ("[“”„‘’«»]", "use straight quotes"),
    (r"=\s*[+-]?\d+,\d+\s*(#|$|[,}])", "write decimals with a point"),
    (r"[=\[,]\s*[+-]?\d[\d.]*\s*(?![eE][\d+-])[^\W\d_]", 'a number with a unit needs quotes, as in "210 GPa"'),
    (r"[=\[,]\s*[+-]?\.\d", "write 0.5, not .5"),
    (r"=\s*(True|False|TRUE|FALSE)", "write true and false in lower case"),
    (r"=\s*(?!true|false)[^\W\d]", "text needs quotes"),
    (r"\\", "write a path with /, or in single quotes"),
)


def _explained(message: str, text: str) -> str:
    place = re.search(r"line (\d+)", message)
    if place is None:
        return message[:200]
    line = text.split("\n")[int(place[1]) - 1].strip()[:300]
    bare = line if "\\" in line else _STRING_OR_COMMENT.sub("0", line)
    hint = next((hint for pattern, hint in _HINTS if re.search(pattern, bare)), None)
    hint = "a name is defined twice" if re.search("overwrite|twice|Duplicate", message) else hint
    return f"{message[:200]}: {quoted(line)}" + (f"; {hint}" if hint else "")
