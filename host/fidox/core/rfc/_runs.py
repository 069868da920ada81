"""Peak tables, and telling which peaks of different runs are the same compound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from fidox.errors import InputError

_MOST_PEAKS = 2000


@dataclass(frozen=True)
class PeakArea:
    """A peak and what is known of it; NaN or an empty name is unknown."""

    area: float
    name: str = ""
    rt: float = math.nan
    """Retention time, in any one unit."""
    atoms: float = math.nan
    """Of the element, in one molecule."""
    molar_mass_g_mol: float = math.nan


@dataclass(frozen=True)
class Run:
    """One injection. Runs with the same `sample` are replicates."""

    name: str
    peaks: Sequence[PeakArea]
    sample: str = ""
    dilution: float = 1.0


@dataclass
class Match:
    """One compound, through all the runs."""

    name: str
    peaks: dict[int, PeakArea] = field(default_factory=dict)
    """By the index of the run."""
    retentions: list[float] = field(default_factory=list)
    flags: set[str] = field(default_factory=set)

    @property
    def relative_retention(self) -> float:
        return sum(self.retentions) / len(self.retentions) if self.retentions else math.nan

    def add(self, run: int, peak: PeakArea, reference_rt: float) -> None:
        self.peaks[run] = peak
        if math.isfinite(retention := peak.rt / reference_rt):
            self.retentions.append(retention)


def match_peaks(runs: Sequence[Run], reference_rts: Sequence[float], tolerance: float) -> list[Match]:
    """Group named peaks by name and the others by relative retention, in order of retention where that is known."""
    named: dict[str, Match] = {}
    for index, run in enumerate(runs):
        if len(run.peaks) > _MOST_PEAKS:
            raise InputError(f"run {run.name!r} has more than {_MOST_PEAKS} peaks")
        for peak in (peak for peak in run.peaks if peak.name):
            match = named.setdefault(peak.name.casefold(), Match(peak.name))
            if index in match.peaks:
                raise InputError(f"run {run.name!r} has two peaks named {peak.name!r}; give each injection its own run")
            match.add(index, peak, reference_rts[index])
    matches = list(named.values())
    for match in matches:
        if any(abs(retention / match.relative_retention - 1) > tolerance for retention in match.retentions):
            match.flags.add("retention_mismatch")
    for index, run in enumerate(runs):
        unnamed = [peak for peak in run.peaks if not peak.name]
        if len(runs) > 1 and any(math.isnan(peak.rt / reference_rts[index]) for peak in unnamed):
            raise InputError(f"run {run.name!r}: a peak with no name needs its retention time, and the standard's")
        _assign(matches, unnamed, index, reference_rts[index], tolerance)
    if all(match.retentions for match in matches):
        matches.sort(key=lambda match: match.relative_retention)
    for number, match in enumerate((match for match in matches if not match.name), start=1):
        match.name = f"unknown {number}"
    return matches


def _assign(matches: list[Match], peaks: list[PeakArea], run: int, reference_rt: float, tolerance: float) -> None:
    """Pair peaks with compounds, closest pairs first and one to one. A peak left over is a new compound."""
    free = [match for match in matches if run not in match.peaks]
    retentions = np.array([peak.rt / reference_rt for peak in peaks])
    distance = np.abs(retentions[:, None] / np.array([match.relative_retention for match in free]) - 1)
    near = distance <= tolerance
    left = dict(enumerate(peaks))
    for row, column in np.argwhere(near)[np.argsort(distance[near], kind="stable")].tolist():
        if row in left and run not in free[column].peaks:
            free[column].add(run, left.pop(row), reference_rt)
            rivalry = min(2 * distance[row, column], tolerance)
            if (distance[row] <= rivalry).sum() > 1 or (distance[:, column] <= rivalry).sum() > 1:
                free[column].flags.add("ambiguous_match")
    for peak in left.values():
        matches.append(Match(""))
        matches[-1].add(run, peak, reference_rt)
