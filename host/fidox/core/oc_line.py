"""The line between the relative FID/CO2 ratio and O/C, and what follows from O/C."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fidox.errors import InputError

__all__ = ["OcLine", "fit_oc_line", "kappa", "om_to_oc", "oxidation_state"]

# How far compounds and mixtures lie from any such line (Hurley et al. 2020, section 3).
_COMPOUND_SHARE, _MIXTURE_SHARE, _COMPOUND_FLOOR = 0.20, 0.15, 0.05
_MIXTURE_FLOOR = _COMPOUND_FLOOR / 2
_MOST_OXIDISED, _LEAST_RECN = 1.3, 0.05


@dataclass(frozen=True)
class OcLine:
    """rECN = a - b x O/C. The rECN is a sample's FID/CO2 over that of an n-alkane, or ECN per carbon atom."""

    a: float
    """The rECN at an O/C of zero."""
    b: float
    """The fall of the rECN for each unit of O/C."""
    a_u: float = 0.0
    """The standard uncertainty of a."""
    b_u: float = 0.0
    """The standard uncertainty of b."""
    source: str = ""
    """Where the line comes from."""
    ab_correlation: float = 0.0
    """The correlation of the errors of a and b."""

    def __post_init__(self) -> None:
        if not (0 < self.a < math.inf and 0 < self.b < math.inf):
            raise InputError(f"an O/C line must fall from above zero, but a is {self.a:.3g} and b is {self.b:.3g}")
        if not (0 <= self.a_u < math.inf and 0 <= self.b_u < math.inf and abs(self.ab_correlation) <= 1):
            raise InputError("an O/C line's uncertainties must be 0 or more, and their correlation from -1 to 1")

    def o_to_c(self, recn: float) -> float:
        return (self.a - recn) / self.b

    def recn(self, o_to_c: float) -> float:
        return self.a - self.b * o_to_c

    def o_to_c_u(self, recn_u: float) -> float:
        """Measurement noise alone, carried from rECN to O/C."""
        return recn_u / self.b

    def mixture_u(self, o_to_c: float) -> float:
        """The line's own error in the O/C of a complex mixture. Averaging measurements does not reduce it."""
        return math.hypot(max(_MIXTURE_SHARE * o_to_c, _MIXTURE_FLOOR), self._fit_u(o_to_c))

    def compound_u(self, o_to_c: float) -> float:
        """The line's own error in the O/C of one compound. Times `b` it is the error of `recn(o_to_c)`."""
        return math.hypot(max(_COMPOUND_SHARE * o_to_c, _COMPOUND_FLOOR), self._fit_u(o_to_c))

    def in_range(self, recn: float, recn_u: float = 0.0) -> bool:
        """Whether organic matter can give this ratio. Carbonate or a leak adds CO2 alone and takes it out of range."""
        least = max(self.recn(_MOST_OXIDISED) - 2 * recn_u, _LEAST_RECN)
        return least <= recn <= max(self.a, 1) + self.b * 2 * _COMPOUND_FLOOR + 2 * recn_u

    def _fit_u(self, o_to_c: float) -> float:
        slope_u = self.b_u * o_to_c
        return math.sqrt(max(self.a_u**2 + slope_u**2 - 2 * self.ab_correlation * self.a_u * slope_u, 0)) / self.b


def fit_oc_line(o_to_c: Sequence[float], recn: Sequence[float], source: str = "") -> OcLine:
    """Ordinary least squares of rECN on O/C, which has no error. Give one value for each compound."""
    x, y = np.asarray(o_to_c, dtype=float), np.asarray(recn, dtype=float)
    if x.size < 3 or np.ptp(x) == 0:
        raise InputError("an O/C line needs three or more compounds, not all with the same O/C")
    (slope, a), covariance = np.polyfit(x, y, 1, cov=True)
    b_u, a_u = np.sqrt(covariance.diagonal())
    return OcLine(float(a), float(-slope), float(a_u), float(b_u), source, float(x.mean() / np.sqrt(np.mean(x**2))))


def om_to_oc(o_to_c: float, o_to_c_u: float = 0.0) -> tuple[float, float]:
    """Organic mass per mass of carbon, and its uncertainty: 1.25 O/C + 7/6 (Simon and Bhave 2012)."""
    return 1.25 * o_to_c + 7 / 6, 1.25 * o_to_c_u


def kappa(o_to_c: float, o_to_c_u: float = 0.0) -> tuple[float, float]:
    """Hygroscopicity, and its uncertainty: (0.30 +- 0.05) O/C (Chang et al., doi:10.5194/acpd-9-25323-2009)."""
    return 0.30 * o_to_c, math.hypot(0.30 * o_to_c_u, 0.05 * o_to_c)


def oxidation_state(o_to_c: float, o_to_c_u: float = 0.0) -> tuple[float, float]:
    """Mean oxidation state of carbon, and its uncertainty. H/C is not measured: it is taken as 2 - O/C."""
    return 3 * o_to_c - 2, 3 * o_to_c_u
