"""Fits a laboratory's own O/C line to its runs of standards."""

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from fidox.core.oc_line import OcLine
from fidox.core.ratio.standards import Standard, StandardsFit, fit_standards
from fidox.core.trace import Floats
from fidox.errors import InputError
from fidox.formats.sheet import COMPOUND, Sheet, rows_by
from fidox.library import identify
from fidox.library.default_line import default_oc_line
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import one_path

__all__ = ["Report", "Settings", "run"]

_NAME = (*COMPOUND, "name", "standard", "smiles", "formula")
_RECN = ("recn", "relative ratio", "r")
_RATIO = ("fid_per_co2", "fid/co2", "ratio")
_O_TO_C = ("o_to_c", "o/c")
_MOST_STANDARDS = 2000
_HIGHEST_RECN = 2.0  # acetylene, the highest known, has 1.3


@dataclass(frozen=True)
class Settings:
    sheet: str | None = None


@dataclass(frozen=True)
class StandardMean:
    """A compound's runs, without the one, `outlier`, that Dixon's test may have rejected."""

    compound: str
    o_to_c: float
    runs: int
    recn: float
    recn_u: float
    expected_recn: float
    o_to_c_from_line: float
    outlier: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Report(BaseReport):
    fit: StandardsFit
    standards: list[Standard]
    means: list[StandardMean]

    def _json_fields(self) -> dict[str, Any]:
        return vars(self.fit) | {"standards": self.means}


def run(paths: Paths, settings: Settings) -> Report:
    file = one_path(paths)
    sheet = Sheet(file, (*_NAME, *_RECN, *_RATIO, *_O_TO_C), settings.sheet)
    standards = _read_standards(sheet)
    with sheet.errors_at():
        fit = fit_standards(standards, f"the standards in {file.name}, fitted on {datetime.now(UTC):%Y-%m-%d}")
    return Report(fit, standards, [_mean(each, fit.line) for each in standards], notes=sheet.notes())


def _mean(standard: Standard, line: OcLine) -> StandardMean:
    kept, index, recn = standard.kept, standard.outlier, float(standard.kept.mean())
    recn_u = float(kept.std(ddof=1)) / math.sqrt(kept.size) if kept.size > 1 else math.nan
    outlier = math.nan if index is None else standard.recn[index]
    flags = ("left_out",) if standard.left_out else ()
    return StandardMean(
        standard.name,
        standard.o_to_c,
        kept.size,
        recn,
        recn_u,
        standard.expected_recn,
        line.o_to_c(recn),
        outlier,
        flags,
    )


def _read_standards(sheet: Sheet) -> list[Standard]:
    table = sheet.table
    name_column = table.find(*_NAME) if table.find(*_O_TO_C) else table.require(*_NAME)
    stated = sheet.numbers(table.find(*_O_TO_C), blank=math.nan)
    sheet.refuse((stated < 0) | (stated > 4), "O/C must be from 0 to 4")
    # Case tells SMILES apart: C1CCCCC1 is not c1ccccc1.
    names = sheet.texts(name_column, fold_case=False) if name_column else [f"O/C {value:g}" for value in stated]
    spellings = rows_by(names)
    if len(spellings) > _MOST_STANDARDS:
        raise InputError(f"{table.path}: has {len(spellings)} compounds, and the limit is {_MOST_STANDARDS}")
    compounds = {}
    for name, rows in spellings.items():
        try:
            with sheet.errors_at(row=rows[0]):
                compound = identify(name)
                if not compound.carbons:
                    raise InputError(f"{name!r} has no carbon")
                compounds[name] = compound
        except InputError:
            if math.isnan(stated[rows[0]]):
                raise
    alkanes = [
        row
        for row, name in enumerate(names)
        if name in compounds and compounds[name].measured_ecn_source == "definition"
    ]
    recn = _relative_ratios(sheet, alkanes)

    standards = []
    for rows in rows_by(compounds[name].key if name in compounds else name.casefold() for name in names).values():
        name, o_to_c, expected, is_methanol = names[rows[0]], float(stated[rows[0]]), math.nan, False
        if name in compounds and (formula := (compound := compounds[name]).formula):
            own = formula.atoms.get("O", 0) / formula.carbons
            if abs(o_to_c - own) > 0.02:
                raise InputError(f"{table.where(rows[0])}: {name!r} has an O/C of {own:.3g}, not {o_to_c:g}")
            o_to_c, is_methanol = own, formula.text == "CH4O"
            if compound.structure:
                expected = next(iter(compound.ecns(default_oc_line()).values())).ecn / formula.carbons
        for row in rows:
            if abs(stated[row] - o_to_c) > 0.02:
                raise InputError(f"{table.where(row)}: {name!r} has an O/C of {o_to_c:.3g}, not {stated[row]:g}")
        standards.append(Standard(name, o_to_c, tuple(recn[rows].tolist()), expected, left_out=is_methanol))
    return standards


def _relative_ratios(sheet: Sheet, alkanes: list[int]) -> Floats:
    """As given, or each run over the nearest alkane above or below it, which cancels the day's drift."""
    column = sheet.table.find(*_RECN)
    values = sheet.amounts(column or sheet.table.require(_RECN[0], *_RATIO))
    if column is None and alkanes:
        sheet.refuse(np.isin(np.arange(values.size), alkanes) & (values == 0), "an n-alkane's ratio cannot be 0")
        values = values / values[[min(alkanes, key=lambda alkane: abs(alkane - row)) for row in range(values.size)]]
    sheet.refuse(
        values > _HIGHEST_RECN, "the ratio is far above 1: give it relative to an n-alkane's, or add an n-alkane's runs"
    )
    return values
