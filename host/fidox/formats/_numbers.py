"""Numbers as people and spreadsheets spell them."""

import math
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fidox.core.trace import Floats
from fidox.formats._names import shown

Cells = NDArray[Any]  # of numpy's variable-length strings

BLANKS = frozenset(("", "-", "--", "\u2013", "\u2014", "na", "n/a", "n.a.", "#n/a", "nan", "-nan", "null", "none"))
_PLAIN = str.maketrans(
    {
        **{0xFEE0 + code: chr(code) for code in b"+,-.0123456789"},  # full-width forms
        **dict.fromkeys(map(ord, "\u2212\u2013"), "-"),
        **dict.fromkeys(map(ord, "\u00a0\u202f\u2009'\u2019"), " "),
    }
)
_SPELLING = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{other} ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )
    for mark, other in (".,", ",.")
}


class CellError(ValueError):
    """A cell that cannot be read. Whoever knows the file adds the place."""

    def __init__(self, row: int, text: str, cause: str) -> None:
        super().__init__(f"{shown(text)} {cause}")
        self.row = row


def is_blank(text: str) -> bool:
    return text.lower() in BLANKS


def is_number(text: str) -> bool:
    return bool(_possible_marks(text))


def _plain(text: str) -> str:
    return text if text.isascii() and "'" not in text else text.translate(_PLAIN)


def _possible_marks(text: str) -> list[str]:
    plain = _plain(text)
    return [mark for mark, spelling in _SPELLING.items() if spelling.fullmatch(plain)]


def count_decimals(text: str) -> int:
    """How many characters follow the last point or comma."""
    mark = max(text.rfind("."), text.rfind(","))
    return len(text) - mark - 1 if mark >= 0 else 0


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that most of the texts prove: `1,5` and `1.234,5` prove a comma, `1,234` proves nothing."""
    proofs = [marks[0] for marks in map(_possible_marks, texts) if len(marks) == 1]
    return max(".,", key=proofs.count) if proofs else None


def sample(cells: Cells) -> list[str]:
    """Some filled cells from all along a column."""
    rows = _some(np.arange(len(cells)))
    if (cells[rows] == "").any():
        rows = _some(np.flatnonzero(cells != ""))
    return [text for text in cells[rows].tolist() if not is_blank(text)]


def _some(rows: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.union1d(rows[:50], rows[:: len(rows) // 150 + 1])


def parse_numbers(cells: Cells, mark: str, *, certain: bool = True) -> Floats:
    """NaN for blanks. Unless the decimal mark is `certain`, the other mark is not taken to group thousands."""
    values = np.empty(len(cells))
    for start in range(0, len(cells), block := 20_000):
        part = cells[start : start + block]
        quick = _parse_plain(part, mark)
        if quick is None:
            quick = np.array([_parse(row, text, mark, certain) for row, text in enumerate(part.tolist(), start)])
        values[start : start + block] = quick
    return values


def _parse_plain(cells: Cells, mark: str) -> Floats | None:
    """All at once, if every cell is empty or a finite number with no grouping."""
    if (np.strings.find(cells, "_") >= 0).any() or (mark == "," and (np.strings.find(cells, ".") >= 0).any()):
        return None
    plain = np.strings.replace(cells, ",", ".") if mark == "," else cells
    values = np.full(len(cells), np.nan)
    with suppress(ValueError), np.errstate(over="ignore"):
        np.copyto(values, plain, casting="unsafe", where=cells != "")
        return None if np.isinf(values).any() else values
    return None


def _parse(row: int, text: str, mark: str, certain: bool) -> float:
    if is_blank(text):
        return math.nan
    other = "," if mark == "." else "."
    marks = _possible_marks(text)
    if not marks:
        raise CellError(row, text, "is not a number")
    if mark not in marks:
        raise CellError(row, text, f"does not use the decimal mark {mark!r} of the other numbers")
    if other in _plain(text) and len(marks) == 2 and not certain:
        whole = text.replace(other, "")
        raise CellError(row, text, f"may be a decimal or thousands: write {text}0 or {whole}")
    value = float(_plain(text).replace(other, "").replace(" ", "").replace(mark, "."))
    if math.isinf(value):
        raise CellError(row, text, "is too large a number")
    return value
