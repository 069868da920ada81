"""What a run of the alkane standard gives: the ladder, and each detector's sensitivity."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fidox.core.ecn_standards import Sensitivity, sensitivity
from fidox.core.gc import find_alkanes
from fidox.core.ratio import RatioPeak
from fidox.core.retention import AlkaneLadder
from fidox.errors import InputError
from fidox.library import lookup
from fidox.methods.gc.run import CONDUCTIVITY, Run
from fidox.methods.gc.settings import OCTANE, Settings


@dataclass(frozen=True)
class AlkaneRun:
    """Sensitivities are area per nmol of carbon (effective carbon for the FID) or of chlorine.

    `responses` is the FID's for each alkane; a standard stored by an older fidox has none.
    """

    air_mol: float
    ladder: AlkaneLadder
    widths_s: tuple[float, ...]
    fid: Sensitivity
    co2: Sensitivity | None
    chlorine: Sensitivity | None
    alkane_ratios: tuple[RatioPeak, ...]
    responses: tuple[float, ...] = ()

    def width_s(self, rt_s: float) -> float:
        """The width of a pure compound's peak."""
        return float(np.interp(rt_s, self.ladder.rts_s, self.widths_s))


def interpolated(runs: Sequence[AlkaneRun], weights: Sequence[float]) -> AlkaneRun:
    """The first run, with its sensitivities drawn towards the next run's."""

    def drawn(first: Sensitivity, found: Sequence[Sensitivity | None]) -> Sensitivity:
        areas = [each.area_per_carbon for each in found if each]
        if len(areas) < len(found):
            return first
        return replace(first, area_per_carbon=sum(weight * area for weight, area in zip(weights, areas, strict=True)))

    first = runs[0]
    return replace(
        first,
        fid=drawn(first.fid, [run.fid for run in runs]),
        co2=drawn(first.co2, [run.co2 for run in runs]) if first.co2 else None,
        chlorine=drawn(first.chlorine, [run.chlorine for run in runs]) if first.chlorine else None,
    )


def measure_standard(run: Run, settings: Settings) -> AlkaneRun:
    carbons = settings.carbons
    alkanes = find_alkanes(run.fid_peaks, carbons)
    nmol = settings.alkane_ppb * run.air_mol
    shared_u = math.hypot(settings.standard_u_percent, settings.repeatability_percent) / 100

    def per_nmol(area: float, amount_nmol: float, atoms: int) -> Sensitivity:
        return Sensitivity(sensitivity(area, amount_nmol, atoms).area_per_carbon, shared_u)

    ratios = tuple(run.co2_fit.peaks[run.fid_peaks.index(peak)] for peak in alkanes) if run.co2_fit else ()
    chlorine = None
    if settings.chlorine_standard and CONDUCTIVITY in run.data.traces:
        if not run.chlorine_peaks:
            raise InputError(f"the conductivity detector did not see the {settings.chlorine_standard}")
        area = max(peak.area for peak in run.chlorine_peaks)
        atoms = lookup(settings.chlorine_standard).chlorines
        chlorine = per_nmol(area, settings.chlorine_standard_ppb * run.air_mol, atoms)
    octane = carbons.index(OCTANE)
    return AlkaneRun(
        run.air_mol,
        AlkaneLadder(tuple(carbons), tuple(peak.rt_s for peak in alkanes)),
        tuple(peak.width_s for peak in alkanes),
        per_nmol(alkanes[octane].area, nmol, OCTANE),
        per_nmol(ratios[octane].co2_area, nmol, OCTANE) if ratios else None,
        chlorine,
        ratios,
        tuple(peak.area / nmol / atoms for peak, atoms in zip(alkanes, carbons, strict=True)),
    )
