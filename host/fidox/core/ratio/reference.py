"""From FID/CO2 to O/C and identity, by way of an n-alkane's ratio."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from fidox.core.flags import raised_flags
from fidox.core.oc_line import OcLine
from fidox.core.ratio.chromatogram import RatioPeak
from fidox.errors import InputError

__all__ = ["Composition", "check_identity", "normalise", "peak_at"]

_RT_SLACK_S = 3.0
_WORST_REFERENCE = 0.2  # relative uncertainty
_TELLING_U = 0.15  # beyond this, two uncertainties span most of what compounds can give


@dataclass(frozen=True)
class Composition:
    """`o_to_c_u` is measurement noise; `o_to_c_line_u` is how far one compound may lie from the line.

    O/C is not let below 0. Flags: `reference`, `doubtful_reference`, `o_to_c_out_of_range`.
    """

    recn: float
    recn_u: float
    o_to_c: float
    o_to_c_u: float
    o_to_c_line_u: float
    reference_rt_s: float
    flags: tuple[str, ...] = ()


def peak_at(peaks: Sequence[RatioPeak], rt_s: float) -> RatioPeak:
    """The peak that a retention time names."""
    if not peaks:
        raise InputError(f"there is no peak at {rt_s:g} s, nor anywhere else")
    nearest = min(peaks, key=lambda peak: abs(peak.rt_s - rt_s))
    around = [peak for peak in peaks if peak.start_s - _RT_SLACK_S <= rt_s <= peak.end_s + _RT_SLACK_S]
    if not around:
        raise InputError(f"there is no peak at {rt_s:g} s; the nearest is at {nearest.rt_s:.1f} s")
    return min(around, key=lambda peak: abs(peak.rt_s - rt_s))


def can_be_reference(alkane: RatioPeak) -> bool:
    return alkane.fid_per_co2_u < _WORST_REFERENCE * alkane.fid_per_co2


def normalise(peaks: Sequence[RatioPeak], alkanes: Sequence[RatioPeak], line: OcLine) -> list[Composition]:
    """Divide each ratio by that of the n-alkane nearest in retention. The alkanes may come from another run."""
    if not alkanes:
        raise InputError("an n-alkane is needed as the reference")
    for alkane in alkanes:
        if not can_be_reference(alkane):
            raise InputError(f"the peak at {alkane.rt_s:.1f} s has too little CO2 or FID signal to be the reference")
    return [_composition(peak, min(alkanes, key=lambda one: abs(one.rt_s - peak.rt_s)), line) for peak in peaks]


def _composition(peak: RatioPeak, alkane: RatioPeak, line: OcLine) -> Composition:
    recn = peak.fid_per_co2 / alkane.fid_per_co2
    recn_u = 0.0 if peak is alkane else math.hypot(peak.fid_per_co2_u, recn * alkane.fid_per_co2_u) / alkane.fid_per_co2
    o_to_c = 0.0 if peak is alkane or recn > line.a else line.o_to_c(recn)
    raised = {
        "reference": peak is alkane,
        "doubtful_reference": bool(
            {"clipped", "co2_clipped", "co2_gap", "unexplained_co2", "poor_fit"} & set(alkane.flags)
        ),
        "o_to_c_out_of_range": math.isfinite(recn) and not line.in_range(recn, recn_u),
    }
    flags = raised_flags(raised)
    return Composition(recn, recn_u, o_to_c, line.o_to_c_u(recn_u), line.compound_u(o_to_c), alkane.rt_s, flags)


def check_identity(
    recn: float, recn_u: float, expected_recn: float, expected_recn_u: float
) -> Literal["consistent", "contradicted", "inconclusive"]:
    """Whether a measured ratio agrees, within two uncertainties, with an assumed compound's ECN per carbon."""
    combined_u = math.hypot(recn_u, expected_recn_u)
    if abs(recn - expected_recn) > 2 * combined_u:
        return "contradicted"
    return "consistent" if combined_u <= _TELLING_U else "inconclusive"
