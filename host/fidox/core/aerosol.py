"""From the areas of a thermogram to organic carbon and O/C, with their uncertainties."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fidox.core.oc_line import OcLine
from fidox.core.trace import Floats
from fidox_shared.units import CARBON_G_PER_MOL, STANDARD_ML_PER_MOL

__all__ = ["Areas", "Calibration", "Estimate", "Fraction", "carbon_ug", "dry_flow_sccm", "fractions"]

_DETECTION_SIGMAS = 3
_USEFUL_O_TO_C_U = 0.1


@dataclass(frozen=True)
class Estimate:
    value: float
    u: float

    @property
    def relative_u(self) -> float:
        return abs(self.u / self.value) if self.value else math.inf


@dataclass(frozen=True, eq=False)
class Areas:
    """Per step. `carbon_ug` takes the analyser and the flows at face value; the calibration corrects it."""

    fid_pa_s: Floats
    carbon_ug: Floats
    fid_covariance: Floats
    carbon_covariance: Floats


@dataclass(frozen=True)
class Calibration:
    """`recovery` is carbon found over carbon injected as CO2; `alkane` is pA s per ug found for an n-alkane."""

    recovery: Estimate
    alkane: Estimate | None
    line: OcLine
    blanks: Sequence[Areas] = ()
    blank_scatter: float = 0.0


@dataclass(frozen=True)
class Fraction:
    """One step, or all together. `o_to_c.u` joins the noise and the line's own error, which are also given apart."""

    oc_ug_m3: Estimate
    detection_limit_ug_m3: float
    recn: Estimate
    o_to_c: Estimate
    o_to_c_noise_u: float
    o_to_c_line_u: float
    flags: tuple[str, ...]


def carbon_ug(ppm_s: float, flow_sccm: float) -> float:
    """The carbon in a flow whose mole fraction of carbon integrates to `ppm_s`."""
    return ppm_s * flow_sccm / 60 / STANDARD_ML_PER_MOL * CARBON_G_PER_MOL


def dry_flow_sccm(carrier_sccm: float, hydrogen_sccm: float, air_sccm: float) -> float:
    """What reaches the analyser: hydrogen takes half its volume of oxygen, and the dryer takes the water."""
    return carrier_sccm + air_sccm - hydrogen_sccm / 2


def fractions(areas: Areas, air_m3: Estimate, calibration: Calibration) -> tuple[list[Fraction], Fraction]:
    """Blank-corrected results for each step, and for their total."""
    steps = np.eye(areas.carbon_ug.size)
    each = [_fraction(weights, areas, air_m3, calibration) for weights in steps]
    return each, _fraction(steps.sum(axis=0), areas, air_m3, calibration)


def _fraction(weights: Floats, areas: Areas, air_m3: Estimate, calibration: Calibration) -> Fraction:
    def summed(part: Areas) -> Floats:
        fid_variance, carbon_variance = (
            weights @ each @ weights for each in (part.fid_covariance, part.carbon_covariance)
        )
        return np.array([weights @ part.fid_pa_s, weights @ part.carbon_ug, fid_variance, carbon_variance])

    fid, carbon, fid_variance, carbon_variance = summed(areas).tolist()
    blank_fid = blank_carbon = scatter = 0.0
    blank_variance = carbon_variance
    if calibration.blanks:
        blanks = np.array([summed(blank) for blank in calibration.blanks])
        count = len(blanks)
        blank_fid, blank_carbon, blank_fid_variance, blank_variance = blanks.mean(axis=0).tolist()
        fid, carbon = fid - blank_fid, carbon - blank_carbon
        fid_variance += blank_fid_variance / count
        carbon_variance += blank_variance / count
        blank_variance *= 1 + 1 / count
        # The FID sees the blanks' real scatter; in the CO2 channel it is buried in noise that is already counted.
        seen = float(blanks[:, 0].std(ddof=1) / blank_fid) if count > 1 and blank_fid > 0 else 0.0
        scatter = max(calibration.blank_scatter, seen) * math.sqrt(1 + 1 / count)

    per_ug = 1 / (calibration.recovery.value * air_m3.value)
    blank_u = scatter * abs(blank_carbon)
    scale_u = carbon * math.hypot(calibration.recovery.relative_u, air_m3.relative_u)
    oc = Estimate(carbon * per_ug, math.sqrt(carbon_variance + blank_u**2 + scale_u**2) * per_ug)
    limit = _DETECTION_SIGMAS * math.sqrt(blank_variance + blank_u**2) * per_ug

    unknown = Estimate(math.nan, math.nan)
    detected = oc.value > limit
    if not detected or calibration.alkane is None:
        return Fraction(oc, limit, unknown, unknown, math.nan, math.nan, () if detected else ("below_detection",))

    ratio, line = fid / carbon, calibration.line
    # A larger blank adds to both channels, so only the part with another ratio matters.
    ratio_variance = fid_variance + ratio**2 * carbon_variance + (scatter * (blank_fid - ratio * blank_carbon)) ** 2
    ratio_u = math.hypot(math.sqrt(ratio_variance) / carbon, ratio * calibration.alkane.relative_u)
    recn = Estimate(ratio / calibration.alkane.value, ratio_u / calibration.alkane.value)
    o_to_c, noise_u = line.o_to_c(recn.value), line.o_to_c_u(recn.u)
    line_u = line.mixture_u(o_to_c)
    doubts = {
        "o_to_c_uncertain": noise_u > _USEFUL_O_TO_C_U,
        "o_to_c_out_of_range": not line.in_range(recn.value, recn.u),
    }
    flags = tuple(flag for flag, raised in doubts.items() if raised)
    return Fraction(oc, limit, recn, Estimate(o_to_c, math.hypot(noise_u, line_u)), noise_u, line_u, flags)
