"""From peak areas to equivalents, moles and mass."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from fidox.core.flags import raised_flags
from fidox.core.rfc._curve import LogCurve
from fidox.core.rfc._guard import positive
from fidox.core.rfc._runs import Match, PeakArea, Run, match_peaks
from fidox.core.trace import Floats
from fidox.errors import InputError

Element = Literal["Cl", "C"]

_ATOMIC_MASS_G_MOL = {"Cl": 35.453, "C": 12.011}
# How far response per atom differs between compounds. Cl: the eight intercepts of Ramus 1985, Table 1, in a Hall
# detector. C: conversion to CO2 in a flame, Hurley et al. 2020.
_RESPONSE_SPREAD = {"Cl": 0.18, "C": 0.09}


@dataclass(frozen=True)
class Standard:
    """The response standard: the name of its peak, and its equivalents in the solution that was injected."""

    name: str
    equivalents: float
    relative_u: float = 0.0
    external_sample: str | None = None
    """The sample whose runs hold it, if it was not added to every sample."""


@dataclass(frozen=True)
class Analyte:
    """One compound in one sample. Moles and mass are NaN where the stoichiometry is not known."""

    name: str
    relative_retention: float
    equivalents: float
    equivalents_u: float
    repeatability_u: float
    """The part of `equivalents_u` that the replicates show; NaN for one injection."""
    moles: float
    moles_u: float
    mass: float
    mass_u: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Sample:
    name: str
    runs: int
    analytes: tuple[Analyte, ...]
    total: Analyte
    """The sum of the analytes' equivalents."""


def determine(
    runs: Sequence[Run],
    standard: Standard,
    element: Element = "Cl",
    *,
    response_spread: float | None = None,
    curve: LogCurve | None = None,
    tolerance: float = 0.01,
    exclude: Collection[str] = (),
) -> list[Sample]:
    """Each compound in each sample before dilution: equivalents = area / standard's area x standard's equivalents.

    A `curve` made with the same amount of standard replaces that proportion. Peaks are matched across runs by name, or
    else by retention relative to the standard within the fraction `tolerance`; stoichiometry given for one of them
    holds for all. `response_spread` is the relative standard deviation of response per atom between compounds.
    """
    _check(runs, standard, element)
    positive(tolerance, "the tolerance")
    spread = _RESPONSE_SPREAD[element] if response_spread is None else response_spread
    positive(spread, "the spread of response", or_zero=True)
    runs, references, reference_u = _split_standard(runs, standard)
    matches = _without(exclude, match_peaks(runs, [peak.rt for peak in references], tolerance))

    def measure(match: Match, members: list[int]) -> tuple[Floats, float, set[str]]:
        """The equivalents in each run, the relative uncertainty that replicates cannot show, and flags."""
        found = np.array([index in match.peaks for index in members])
        ratios = [match.peaks[index].area / references[index].area for index in members if index in match.peaks]
        values, curve_u, flags = _read(ratios, standard, curve)
        in_runs = np.full(len(members), math.nan)
        in_runs[found] = values
        flags |= match.flags | (set() if found.all() else {"missing_in_some_runs"})
        dilutions = np.array([runs[index].dilution for index in members])
        return in_runs * dilutions, math.hypot(spread, standard.relative_u, reference_u, curve_u), flags

    by_sample: dict[str, list[int]] = {}
    for index, run in enumerate(runs):
        by_sample.setdefault(run.sample or run.name, []).append(index)
    stoichiometries = [_stoichiometry(match) for match in matches]
    samples = []
    for name, members in by_sample.items():
        analytes, totals, shared_u, all_flags = [], np.zeros(len(members)), 0.0, set()
        for match, stoichiometry in zip(matches, stoichiometries, strict=True):
            if any(index in match.peaks for index in members):
                values, relative_u, flags = measure(match, members)
                analyte = _analyte(match.name, values[~np.isnan(values)], relative_u, flags, *stoichiometry)
                analytes.append(replace(analyte, relative_retention=match.relative_retention))
                totals += np.nan_to_num(values, nan=analyte.equivalents)
                # Every peak is measured against the one standard, so these errors do not average out in a sum.
                shared_u += relative_u * analyte.equivalents
                all_flags |= flags
        total = _analyte("total", totals, shared_u / (totals.mean() or 1.0), all_flags)
        samples.append(Sample(name, len(members), tuple(analytes), total))
    return samples


def weight_percent(sample: Sample, sample_mass: float, element: Element = "Cl") -> tuple[float, float]:
    """The element's share of the material that was dissolved, in percent, and its standard uncertainty."""
    factor = 100 * _ATOMIC_MASS_G_MOL[element] / float(positive(sample_mass, "the sample's mass"))
    return factor * sample.total.equivalents, factor * sample.total.equivalents_u


def _check(runs: Sequence[Run], standard: Standard, element: str) -> None:
    if element not in _ATOMIC_MASS_G_MOL:
        raise InputError(f"the element is Cl or C, not {element!r}")
    positive(standard.equivalents, "the standard's amount")
    positive(standard.relative_u, "the standard's uncertainty", or_zero=True)
    for run in runs:
        positive(run.dilution, f"run {run.name!r}: the dilution")
        for peak in run.peaks:
            place = f"run {run.name!r}, peak {peak.name!r}"
            positive(peak.area, f"{place}: the area", or_zero=True)
            if peak.rt <= 0 or peak.atoms <= 0 or peak.molar_mass_g_mol <= 0:
                raise InputError(f"{place}: retention time, atoms and molar mass must be above zero")
            if peak.atoms * _ATOMIC_MASS_G_MOL[element] > 1.01 * peak.molar_mass_g_mol:
                raise InputError(f"{place}: {peak.atoms:g} atoms of {element} weigh more than its molar mass")


def _standard_peak(run: Run, name: str) -> PeakArea:
    found = [peak for peak in run.peaks if peak.name.casefold() == name.casefold()]
    if len(found) != 1:
        raise InputError(f"run {run.name!r} needs one peak named {name!r}, the standard, and has {len(found)}")
    positive(found[0].area, f"run {run.name!r}: the area of the standard")
    return found[0]


def _split_standard(runs: Sequence[Run], standard: Standard) -> tuple[list[Run], list[PeakArea], float]:
    """The runs without the standard, its peak for each, and the relative uncertainty of an external one's area."""
    if standard.external_sample is None:
        references = [_standard_peak(run, standard.name) for run in runs]
        others = [
            replace(run, peaks=[peak for peak in run.peaks if peak is not reference])
            for run, reference in zip(runs, references, strict=True)
        ]
        return others, references, 0.0
    others = [run for run in runs if (run.sample or run.name) != standard.external_sample]
    peaks = [_standard_peak(run, standard.name) for run in runs if (run.sample or run.name) == standard.external_sample]
    if not peaks:
        raise InputError(f"there is no sample {standard.external_sample!r} to take the external standard from")
    areas = np.array([peak.area for peak in peaks])
    mean = PeakArea(float(areas.mean()), rt=float(np.mean([peak.rt for peak in peaks])))
    return others, [mean] * len(others), float(np.nan_to_num(_standard_error(areas))) / mean.area


def _without(exclude: Collection[str], matches: list[Match]) -> list[Match]:
    unwanted = {name.casefold() for name in exclude}
    if absent := unwanted - {match.name.casefold() for match in matches}:
        raise InputError(f"there is no peak {min(absent)!r} to exclude")
    kept = [match for match in matches if match.name.casefold() not in unwanted]
    if not kept:
        raise InputError("there is no peak to determine besides the standard")
    return kept


def _read(ratios: list[float], standard: Standard, curve: LogCurve | None) -> tuple[list[float], float, set[str]]:
    if curve is None:
        return [ratio * standard.equivalents for ratio in ratios], 0.0, set()
    values, flags = [], set()
    for ratio in ratios:
        amount = curve.amount(ratio) if ratio else None
        values.append(amount.amount if amount else 0.0)
        flags |= set(amount.flags if amount else ["extrapolated"])
    if not 2 / 3 < curve.standard_equivalents / standard.equivalents < 3 / 2:
        flags.add("curve_disagrees_with_standard")
    return values, curve.relative_u(max(values)) if any(values) else 0.0, flags


def _stoichiometry(match: Match) -> tuple[float, float]:
    def agreed(what: str, values: list[float]) -> float:
        known = [value for value in values if not math.isnan(value)]
        if known and max(known) > 1.005 * min(known):
            raise InputError(f"peak {match.name!r} is given as {what} both {min(known):g} and {max(known):g}")
        return known[0] if known else math.nan

    peaks = match.peaks.values()
    return (
        agreed("its atoms", [peak.atoms for peak in peaks]),
        agreed("its molar mass", [peak.molar_mass_g_mol for peak in peaks]),
    )


def _standard_error(values: Floats) -> float:
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else math.nan


def _analyte(
    name: str, values: Floats, relative_u: float, flags: set[str], atoms: float = math.nan, molar_mass: float = math.nan
) -> Analyte:
    equivalents, repeatability_u = float(values.mean()), _standard_error(values)
    equivalents_u = math.hypot(equivalents * relative_u, np.nan_to_num(repeatability_u))
    raised = {"single_injection": len(values) == 1, "not_detected": equivalents == 0}
    return Analyte(
        name=name,
        relative_retention=math.nan,
        equivalents=equivalents,
        equivalents_u=equivalents_u,
        repeatability_u=repeatability_u,
        moles=equivalents / atoms,
        moles_u=equivalents_u / atoms,
        mass=equivalents / atoms * molar_mass,
        mass_u=equivalents_u / atoms * molar_mass,
        flags=tuple(sorted(flags.union(raised_flags(raised)))),
    )
