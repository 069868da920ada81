"""Carbon from a CO2 area, and the check that the flame burns all that it is given."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fidox.core.regression import t_limit
from fidox.errors import InputError
from fidox_shared.units import CARBON_G_PER_MOL, STANDARD_ML_PER_MOL

__all__ = ["Efficiency", "carbon_ng", "combustion_efficiency"]

_TELLING_LIMIT = 0.25


def carbon_ng(co2_area_ppm_s: float, flow_sccm: float) -> float:
    """The carbon that passed the analyser in a dry flow stated at 25 C and 101.325 kPa."""
    return co2_area_ppm_s * 1e-6 * flow_sccm / 60 / STANDARD_ML_PER_MOL * CARBON_G_PER_MOL * 1e9


@dataclass(frozen=True)
class Efficiency:
    """Carbon found over carbon injected. `mean_u` includes the errors that all injections share."""

    injections: int
    mean: float
    mean_u: float
    sd: float
    verdict: Literal["complete", "incomplete", "excess", "inconclusive"]


def combustion_efficiency(injected_ng: Sequence[float], found_ng: Sequence[float], shared_u: float = 0.0) -> Efficiency:
    """Test at 95 % whether the mean yield is 1. `shared_u` is the relative error of the calibration and the doses."""
    if not len(injected_ng) == len(found_ng) > 0 or min(injected_ng) <= 0:
        raise InputError("each injection needs the carbon injected, above zero, and the carbon found")
    yields = np.divide(found_ng, injected_ng)
    mean, count = float(yields.mean()), yields.size
    if count == 1:
        return Efficiency(1, mean, math.nan, math.nan, "inconclusive")
    sd = float(yields.std(ddof=1))
    scatter_u = sd / math.sqrt(count)
    limit = math.hypot(t_limit(0.95, count - 1) * scatter_u, 1.96 * shared_u * mean)
    mean_u = math.hypot(scatter_u, shared_u * mean)
    if abs(mean - 1) > limit + 1e-9:
        return Efficiency(count, mean, mean_u, sd, "incomplete" if mean < 1 else "excess")
    return Efficiency(count, mean, mean_u, sd, "complete" if limit <= _TELLING_LIMIT else "inconclusive")
