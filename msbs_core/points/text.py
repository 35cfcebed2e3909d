"""Tables of numbers in text, as people and spreadsheets save them."""

import codecs
import csv
import re
import unicodedata
from statistics import mode
from typing import NamedTuple

import numpy as np

from .._support.arrays import Array

_NUMBER = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))(?:[edq]([+-]?\d+)|([+-]\d{3}))?", re.I | re.A)
_MISSING = re.compile(r"[+-]?(nan|inf|infinity|n/?a|null|none|#\w.*)", re.I)
_COMMENT = re.compile(r"\s*\"?(#(?!N/A|[A-Z/0]+[!?])|%|!|//|```)+")
_X = re.compile(r"(x|[xs]_?1|asset[ _]?1)(\W.*|_?(coord|pos).*)?", re.I)
_Y = re.compile(r"(y|[xs]_?2|asset[ _]?2)(\W.*|_?(coord|pos).*)?", re.I)
_INDEX = re.compile(r"|#|i|n|no\.?|nr\.?|id|idx|index|node|row|point|unnamed.*", re.I)
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark begins the same way.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


class Row(NamedTuple):
    line: int
    cells: list[str]

    def error(self, cause: str) -> ValueError:
        return ValueError(f"line {self.line}: {cause}; it reads {' | '.join(self.cells)[:80]!r}")


class Table(NamedTuple):
    points: Array  # (n, 2)
    lines: list[int]
    notices: list[str]


def decode(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[::2].count(0), data[1::2].count(0)
    if encoding is None and max(even, odd) > len(data) / 4:  # UTF-16 without a mark.
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every legacy code page, so a wrong guess can only garble a title.
        text = data.decode(encoding or "cp1252", errors="replace")
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise ValueError("it is not text, .npy or .mat. Save it as CSV")
    text = text.translate({0xFEFF: None, 0x200B: None, 0x2212: "-"})
    return re.sub(r"[^\S\t\r\n]", " ", unicodedata.normalize("NFC", text))


def parse(data: bytes, columns: tuple[int, int] | None = None) -> Table:
    """The x and y of a text file, with the line of each point."""
    numbered = list(enumerate(re.split(r"\r\n|\r|\n", decode(data)), start=1))
    body = [(n, re.sub(r"\s[#%!]\s.*", "", s)) for n, s in numbered if not _COMMENT.match(s)]
    delimiter = _delimiter([text for _, text in body])
    rows = [row for n, text in body if any((row := _split(n, text, delimiter)).cells)]
    first = next((k for k, row in enumerate(rows) if _is_data(row)), None)
    if first is None:
        where = f" from line {rows[0].line} on" if rows else ""
        raise ValueError(f"no line{where} holds two numbers, x and y")
    above, rows = rows[:first], rows[first:]
    notices = _check_titles(above, rows[0], delimiter)
    if not above:  # NumPy writes its header as a comment.
        comments = [(n, s) for n, s in numbered[: rows[0].line - 1] if s.strip()]
        above = [_split(n, _COMMENT.sub("", s, 1), delimiter) for n, s in comments]
    named = [row for row in above if all(_named(row.cells))]  # A line of units may follow it.
    header = (named or above)[-1].cells if above else []
    rows = [row for row in rows if row.cells != header]  # Joined files repeat it.
    if rows[0].cells == ["0", "1"] and not any(c.isdigit() for r in rows[1:] for c in r.cells):
        notices.append(f"took line {rows.pop(0).line}, '0, 1', for the column names of pandas")

    width = max(len(row.cells) for row in rows[:3]) if rows else 0
    if len(rows) in (2, 3) and width > 4:  # One line holds every x, and the next every y.
        for row in rows:
            _require_width(row, width)
        lines, header = [row.line for row in rows], []
        rows = [Row(lines[-1], list(cells)) for cells in zip(*(r.cells for r in rows), strict=True)]
        if not _is_data(rows[0]):
            header = rows.pop(0).cells
        return Table(_numbers(rows, _choose(rows, header, columns), lines), [], notices)
    if not rows:
        raise ValueError("it holds a header and no points")
    points = _numbers(rows, _choose(rows, header, columns))
    return Table(points, [row.line for row in rows], notices)


def _delimiter(lines: list[str]) -> str | None:
    """The separator on the lines that hold most of the digits; None for blanks."""
    sample = [s for s in lines if s.strip()][-200:]
    digits = np.array([len(re.findall(r"\d", s)) for s in sample])

    def mostly(found: list[bool]) -> bool:
        return bool(2 * digits[found].sum() > digits.sum()) if found else False

    for mark in ";\t|":
        if mostly([mark in s.strip(" \t;|") for s in sample]):
            return mark
    # A comma that touches no blank, between numbers that blanks set apart, is a decimal comma.
    spaced = [len(s.split()) > 1 and not re.search(r",\s|\s,\s|\",|[.,]\d*,", s) for s in sample]
    return "," if mostly(["," in s for s in sample]) and not mostly(spaced) else None


def _split(line: int, text: str, delimiter: str | None) -> Row:
    text = text.rstrip(" ;")
    if re.match(r"\s*[\[(]", text):  # A row of a printed array.
        text = text.strip(" [](),")
    if delimiter is None or (delimiter == "\t" and "\t" not in text):
        cells = text.split()
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        except csv.Error as error:
            raise ValueError(f"line {line}: {error}") from None
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return Row(line, cells)


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in filled)
    pandas_header = row.cells == ["", "0", "1"]
    return numbers >= 2 and 2 * numbers >= len(filled) and not pandas_header and not _is_prose(row)


def _is_prose(row: Row) -> bool:
    """Words among whole numbers, like 'degree 70 size 8'."""
    words = sum(cell[:1].isalpha() and not _MISSING.fullmatch(cell) for cell in row.cells)
    fractions = any(_NUMBER.fullmatch(c) and not c.isdigit() for c in row.cells)
    return words >= 2 and not (fractions and words == 2 and len(row.cells) > 4)


def _check_titles(above: list[Row], data: Row, delimiter: str | None) -> list[str]:
    """The line above the data may be a damaged point, which must not pass for a title."""
    if not above or above[-1].cells == ["", "0", "1"]:
        return []
    row = above[-1]
    numbers = [cell for cell in row.cells if _NUMBER.fullmatch(cell)]
    numeric = [c for c in row.cells if re.match(r"[+-]?[.,]?\d", c) or _MISSING.fullmatch(c)]
    if len(row.cells) > len(data.cells) or not numeric or (len(row.cells) == 1 and not numbers):
        return []
    whole = numeric == numbers and all(map(str.isdigit, numbers))
    if whole and (delimiter is None or len(row.cells) == 1):  # Like "Run 3", or a count.
        return [f"took line {row.line}, {' '.join(row.cells)[:40]!r}, for a title"]
    bad = next((cell for cell in row.cells if cell not in numbers), "")
    raise row.error(f"{bad[:40]!r} is not a finite number. If the line is a title, start it with #")


def _require_width(row: Row, width: int) -> None:
    if len(row.cells) != width:
        raise row.error(
            f"{len(row.cells)} values where {width} were expected. "
            "If commas are decimal marks, separate the columns with semicolons"
        )


def _named(header: list[str]) -> list[list[int]]:
    """The positions of the cells that name x, and of those that name y."""
    return [[k for k, cell in enumerate(header) if name.fullmatch(cell)] for name in (_X, _Y)]


def _is_index(cells: list[str], declared: bool) -> bool:
    values = np.array([_value(cell) for cell in cells])
    return bool((values == values.round()).all() and (declared or (np.diff(values) > 0).all()))


def _value(cell: str) -> float:
    match = _NUMBER.fullmatch(cell)
    return float(f"{match[1].replace(',', '.')}e{match[2] or match[3] or 0}") if match else np.nan


def _choose(rows: list[Row], header: list[str], columns: tuple[int, int] | None) -> list[int]:
    """Which two columns hold x and y."""
    if columns is not None:
        return list(columns)
    width = mode(len(row.cells) for row in rows)
    named = _named(header)
    if all(len(found) == 1 for found in named) and len(header) >= width:
        for row in rows:
            if len(row.cells) > len(header):
                _require_width(row, len(header))
        return [named[0][0], named[1][0]]

    for row in rows:
        _require_width(row, width)
    used = [k for k in range(width) if any(_NUMBER.fullmatch(row.cells[k]) for row in rows)]
    if len(used) == 3:
        declared = len(header) == width and bool(_INDEX.fullmatch(header[used[0]]))
        if _is_index([row.cells[used[0]] for row in rows], declared):
            used = used[1:]
    if len(used) != 2:
        raise rows[0].error(
            f"{len(used)} columns of numbers, and none is named x or y. Name them in a header or "
            "pass columns=; if commas are decimal marks, separate the columns with semicolons"
        )
    swapped = len(header) == 2 and named == [[1], [0]]  # R leaves the row names unnamed.
    return used[::-1] if swapped else used


def _numbers(rows: list[Row], chosen: list[int], lines: list[int] | None = None) -> Array:
    points = np.empty((len(rows), 2))
    marks: dict[str, int] = {}
    for i, row in enumerate(rows):
        for j, k in enumerate(chosen):
            place = Row(lines[k], row.cells) if lines and k < len(lines) else row
            cell = row.cells[k] if k < len(row.cells) else ""
            points[i, j] = _value(cell)
            if not np.isfinite(points[i, j]):
                raise place.error(f"{'xy'[j]} is {cell[:40]!r}, which is not a finite number")
            for mark in set(".,") & set(cell):
                marks.setdefault(mark, place.line)
            if len(marks) == 2:
                raise place.error(
                    f"decimal points (line {marks['.']}) and commas (line {marks[',']}) are mixed, "
                    "so one may mark thousands. Use one decimal mark and no grouping"
                )
    return points
