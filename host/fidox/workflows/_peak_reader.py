"""Peaks to quantify, from a peak table or from a chromatogram."""

import math
import re
import zipfile
from pathlib import Path

import numpy as np

from fidox.core.identity import Identity
from fidox.core.quantify import Observation
from fidox.core.trace import Floats, Trace
from fidox.errors import InputError
from fidox.formats._vendor_text import is_shimadzu
from fidox.formats.sheet import SAMPLE, Sheet, errors_at, rows_by
from fidox.formats.tables import read_table, read_text
from fidox.formats.traces import read_trace, read_traces
from fidox.workflows._compound_columns import AREA, notes_with_doubts, optional_texts, read_areas, read_identities

_RT = ("rt_s", "rt", "retention time", "ret time", "r time", "time")
_RT_START = r"(?i)rt|ret(?:ention)?[\W_]*time"
_TIME_UNIT = r"(?i)(?:[^a-z]|^rt)(ms|s|min|h)(?:ec|econd|ute)?s?\W*$"
_SECONDS_PER = {"ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0}
_CO2 = "(?i)co[2₂]"


class PeakReader:
    """Reads the files of one job, and gathers the notes on them."""

    def __init__(self, channel: str | None, time_unit: str | None, rate_hz: float | None) -> None:
        self._channel, self._time_unit, self._rate_hz = channel, time_unit, rate_hz
        self.paths: list[Path] = []
        self._sheets: list[tuple[Sheet, list[str]]] = []
        self._notes: list[str] = []
        self._signal_unit = ""

    def sheet(self, path: Path, expect: tuple[str, ...]) -> tuple[Sheet, list[Identity]]:
        sheet = Sheet(path, expect, None)
        compounds, doubts = read_identities(sheet)
        self.paths.append(path)
        self._sheets.append((sheet, doubts))
        return sheet, compounds

    def samples(self, path: Path) -> dict[str, list[Observation]]:
        """The peaks of each sample in a file. Only a peak table can hold more than one."""
        if not _is_peak_table(path):
            return {"": self._integrated(path)}
        sheet, compounds = self.sheet(path, ("compound", "area"))
        peaks = self.observations(sheet, compounds, self._time_unit)
        samples = optional_texts(sheet, *SAMPLE)
        return {name: [peaks[row] for row in rows] for name, rows in rows_by(samples).items()}

    def observations(self, sheet: Sheet, compounds: list[Identity], time_unit: str | None = None) -> list[Observation]:
        """One for each row, with NaN for what the table does not give."""
        areas, co2_areas = read_areas(sheet, *AREA), read_areas(sheet, "co2 area")
        sheet.refuse(areas < 0, "the area is negative")
        area_us, co2_area_us = (
            abs(np.nan_to_num(read_areas(sheet, *aliases))) for aliases in (("area u", "fid area u"), ("co2 area u",))
        )
        numbers = np.column_stack([areas, area_us, self._rts_s(sheet, time_unit), co2_areas, co2_area_us]).tolist()
        flags = [tuple(re.findall(r"[^,;|\s]+", text)) for text in optional_texts(sheet, "flags")]
        return [
            Observation(compound, area, area_u, rt_s, co2_area, co2_area_u, own_flags)
            for compound, (area, area_u, rt_s, co2_area, co2_area_u), own_flags in zip(
                compounds, numbers, flags, strict=True
            )
        ]

    def notes(self) -> tuple[str, ...]:
        return (*(text for sheet, doubts in self._sheets for text in notes_with_doubts(sheet, doubts)), *self._notes)

    def _rts_s(self, sheet: Sheet, time_unit: str | None) -> Floats:
        with_unit = (name for name in sheet.table.columns if re.match(_RT_START, name) and re.search(_TIME_UNIT, name))
        column = sheet.table.find(*_RT) or next(with_unit, None)
        stated = re.search(_TIME_UNIT, column or "")
        unit = (stated[1] if stated else time_unit or "min").lower()
        if unit not in _SECONDS_PER:
            raise InputError(f"--time-unit must be ms, s, min or h, not {unit!r}")
        if column and not (stated or time_unit):
            self._notes.append(f"{sheet.table.path}: took {column!r} to be in minutes; for seconds name it rt_s")
        return sheet.numbers(column, blank=math.nan) * _SECONDS_PER[unit]

    def _integrated(self, path: Path) -> list[Observation]:
        from fidox.core.peaks import find_peaks
        from fidox.core.ratio import fit_chromatogram

        fid, co2 = self._channels(path)
        with errors_at(path):
            found = find_peaks(fid)
            if not found:
                raise InputError("has no peaks as a chromatogram, and no area column to make it a peak table")
            if co2 is None:
                return [Observation(Identity(), p.area, p.area_u, p.rt_s, flags=p.flags) for p in found]
            fit = fit_chromatogram(fid, co2, found)
        return [
            Observation(Identity(), p.fid_area, _or_zero(p.fid_area_u), p.rt_s, p.co2_area, p.co2_area_u, p.flags)
            for p in sorted(fit.peaks + fit.co2_only_peaks, key=lambda peak: peak.rt_s)
        ]

    def _channels(self, path: Path) -> tuple[Trace, Trace | None]:
        recording = read_traces(path, time_unit=self._time_unit, rate_hz=self._rate_hz)
        # An LI-7000 has its reference gas in cell A and the sample in cell B.
        co2 = [trace for trace in recording.traces if re.search(rf"{_CO2}(?! ?a\b)", trace.name)]
        others = [trace for trace in recording.traces if trace not in co2]
        if self._channel or len(others) != 1:
            recording = read_trace(path, channel=self._channel, time_unit=self._time_unit, rate_hz=self._rate_hz)
            others = list(recording.traces)
        fid = others[0]
        if re.search(_CO2, fid.name):
            raise InputError(f"{path}: {fid.name!r} is a CO2 channel; an FID's is needed, which --channel can name")
        if fid.unit and self._signal_unit not in ("", fid.unit):
            raise InputError(f"{path}: its signal is in {fid.unit!r}, but the standards' is in {self._signal_unit!r}")
        self._signal_unit = self._signal_unit or fid.unit
        self.paths.append(path)
        self._notes += [text if text.startswith(str(path)) else f"{path}: {text}" for text in recording.notes]
        return fid, next(iter(co2), None)


def _or_zero(value: float) -> float:
    return 0.0 if math.isnan(value) else value


def _is_peak_table(path: Path) -> bool:
    try:
        has_areas = read_table(path).find(*AREA) is not None
        # A Shimadzu export carries the vendor's peak table above its trace.
        return has_areas and (zipfile.is_zipfile(path) or not is_shimadzu(read_text(path)))
    except InputError:
        return False  # The trace reader says what is wrong with it.
