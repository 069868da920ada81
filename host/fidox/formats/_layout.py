"""Finding the separator, the header and the first row of data from a table's opening rows."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean, median_high

from fidox.formats._dates import is_clock, is_stamp
from fidox.formats._names import is_unit, matching
from fidox.formats._numbers import is_blank, is_number

Row = list[str]
HEAD_ROWS = 1000
SPACES, NO_SEPARATOR = " ", "\0"

# A quoted text, a date with its time, or a word with any unit in brackets.
_WORD = re.compile(r'"([^"]*)"|(\d+[-/.]\d+[-/.]\d+ \d+:\S+(?: [AP]M)?|\S+(?: [(\[][^()\[\]]{1,20}[)\]](?!\S))?)')


@dataclass(frozen=True)
class Layout:
    names: Row | None  # None where the table has no header
    title_rows: int
    first_row: int


def split_lines(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Row]]:
    """Each row with the index of its first line."""
    if separator == SPACES:
        for index, line in enumerate(lines):
            yield index, [quoted or word for quoted, word in _WORD.findall(line)]
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    index = 0
    for row in reader:
        yield index, [cell.strip() for cell in row]
        index = reader.line_num


def is_value(text: str) -> bool:
    return is_number(text) or is_stamp(text) or is_clock(text)


def is_comment(row: Row) -> bool:
    return bool(row) and row[0].startswith(("#", "//")) and not is_blank(row[0])


def find_separator(lines: list[str], expect: Sequence[str]) -> str:
    """The separator that splits the most lines and leaves the cleanest values."""
    lines = [line for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if _is_one_column(lines):
        return NO_SEPARATOR
    lines = lines if len(lines) < 80 else lines[:20] + lines[-60:]
    scores = {NO_SEPARATOR: 0.5}
    for separator in ("\t", ";", ",", "|", SPACES):
        with suppress(csv.Error):
            rows = [row for _, row in split_lines(lines, separator) if any(row)]
            if not any(len(row) > 1 for row in rows):
                continue
            values = fmean(fmean(is_value(cell) for cell in row if cell) for row in rows)
            # Names and titles hold spaces too, so spaces have to prove themselves by the values.
            split = fmean(len(row) > 1 for row in rows) * (min(0.9, 4 * values) if separator == SPACES else 1)
            scores[separator] = split + values + max(_hits(row, expect) for row in rows if len(row) > 1)
    return max(scores, key=scores.__getitem__)


def _is_one_column(lines: list[str]) -> bool:
    """`1,5` is two cells, unless it stands under a single name."""
    numbers = [is_number(line.strip()) and " " not in line.strip() for line in lines]
    if not any(numbers):
        return False
    first = numbers.index(True)
    if not all(numbers[first:]):
        return False
    return "," not in lines[first - 1] if first else not all("," in line for line in lines)


def _hits(row: Row, expect: Sequence[str]) -> int:
    return sum(bool(matching(row, name)) for name in expect)


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def value_columns(rows: list[Row]) -> list[int]:
    """The columns that hold mostly numbers or times, judged below any titles."""
    rows = rows[len(rows) // 2 :][-40:]
    columns = []
    for column in range(max(map(len, rows), default=0)):
        cells = [row[column] for row in rows if column < len(row) and not is_blank(row[column])]
        if cells and 2 * sum(map(is_value, cells)) >= len(cells):
            columns.append(column)
    return columns


def find_layout(rows: list[Row], expect: Sequence[str]) -> Layout:
    content = {index: row for index, row in enumerate(rows) if any(row) and not is_comment(row)}
    body = list(content.values())
    width = median_high([_filled(row) for row in body[len(body) // 2 :]] or [0])
    columns = value_columns(body)

    def values(row: Row) -> list[bool]:
        return [is_value(row[column]) for column in columns if column < len(row) and not is_blank(row[column])]

    def is_wide(row: Row) -> bool:
        return _filled(row) >= min(width, max(2, (width + 1) // 2))

    hits = {index: _hits(row, expect) for index, row in content.items() if index < 200 and is_wide(row)}
    if any(hits.values()):
        return _under_header(rows, max(hits, key=hits.__getitem__))
    first = next((i for i, row in content.items() if is_wide(row) and values(row) and all(values(row))), None)
    if first is None:
        return _under_header(rows, next((index for index, row in content.items() if is_wide(row)), 0))

    # A damaged first row still starts with a value, and must not pass for a title.
    above = [index for index in content if index < first and is_wide(rows[index])]
    while above and values(rows[above[-1]])[:1] == [True] and columns[0] == 0:
        first = above.pop()
    named = [index for index in above if values(rows[index]) and not any(values(rows[index]))] or above
    if named:
        has_units = len(named) > 1 and named[-2] == named[-1] - 1 and _is_unit_row(rows[named[-1]])
        return _under_header(rows, named[-2 if has_units else -1])
    if first and is_comment(rows[first - 1]):
        names = [name for name in (rows[first - 1][0].lstrip("#/ "), *rows[first - 1][1:]) if name]
        if rows[first - 1][0] == "#" and len(names) == len(rows[first]) - 1:
            names.insert(0, "#")
        if width <= len(names) <= len(rows[first]) and not any(map(is_value, names)):
            return Layout(names, first - 1, first)
    return Layout(None, first, first)


def _is_unit_row(row: Row) -> bool:
    return any(row) and 2 * sum(map(is_unit, row)) > _filled(row) and not any(map(is_value, row))


def _under_header(rows: list[Row], header: int) -> Layout:
    names = rows[header]
    below = rows[header + 1] if header + 1 < len(rows) else []
    if not _is_unit_row(below):
        return Layout(names, header, header + 1)
    units = [unit.strip("()[]-") for unit in below] + [""] * len(names)
    return Layout(
        [f"{name} ({unit})" if unit else name for name, unit in zip(names, units, strict=False)], header, header + 2
    )
