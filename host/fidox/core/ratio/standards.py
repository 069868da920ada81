"""A laboratory's own O/C line from replicate runs of standards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fidox.core.oc_line import OcLine, fit_oc_line
from fidox.core.trace import Floats
from fidox.errors import InputError

__all__ = ["OrthogonalFit", "Standard", "StandardsFit", "dixon_outlier", "dixon_p", "fit_standards", "orthogonal_fit"]


@dataclass(frozen=True)
class Standard:
    """One compound. `recn` holds its replicates of FID/CO2 over an n-alkane's; `expected_recn` is ECN per carbon."""

    name: str
    o_to_c: float
    recn: tuple[float, ...]
    expected_recn: float = math.nan
    left_out: bool = False
    """Shown but not fitted, as methanol should be."""

    @property
    def outlier(self) -> int | None:
        return dixon_outlier(self.recn)

    @property
    def kept(self) -> Floats:
        outlier = self.outlier
        return np.array([value for index, value in enumerate(self.recn) if index != outlier])


@dataclass(frozen=True)
class OrthogonalFit:
    intercept: float
    slope: float
    intercept_u: float
    slope_u: float


@dataclass(frozen=True)
class StandardsFit:
    line: OcLine
    r_squared: float
    on_expected: OrthogonalFit | None
    """Measured on expected rECN, if three or more compounds have one. Ideally the slope is 1."""
    expected_line: OcLine | None
    """The line that those compounds' ECNs alone would give."""


def dixon_p(q: float, count: int) -> float:
    """The two-sided chance that normal replicates give a gap over range above `q` (Dixon's r10)."""
    low, width = np.linspace(-7, 7, 141)[:, None], np.linspace(0, 12, 241)
    density = np.exp(-(low**2 + (low + width) ** 2) / 2) / (2 * math.pi)
    # Given the two extremes, all the others must lie in the part of the range that is far from the top one.
    others = (ndtr(low + (1 - q) * width) - ndtr(low)) ** (count - 2)
    return min(1.0, 2 * count * (count - 1) * float(np.sum(density * others)) * 0.1 * 0.05)


def dixon_outlier(values: Sequence[float], confidence: float = 0.95) -> int | None:
    """The index of the one replicate that Dixon's Q test rejects, if any. It takes three or more."""
    if len(values) < 3 or min(values) == max(values):
        return None
    order = np.argsort(values)
    ranked = np.asarray(values)[order]
    gap, index = max((ranked[1] - ranked[0], order[0]), (ranked[-1] - ranked[-2], order[-1]))
    return int(index) if dixon_p(gap / np.ptp(ranked), len(values)) < 1 - confidence else None


def orthogonal_fit(x: Sequence[float], y: Sequence[float]) -> OrthogonalFit:
    """The line with the least perpendicular distances, for equal errors in x and y. Uncertainties are by jackknife."""
    points = np.column_stack([x, y])
    if len(points) < 3 or np.ptp(x) == 0:
        raise InputError("an orthogonal fit needs three or more points, not all at the same x")

    def line(chosen: Floats) -> tuple[float, float]:
        (xx, xy), (_, yy) = np.cov(chosen.T)
        slope = math.tan(math.atan2(2 * xy, xx - yy) / 2)
        return float(chosen[:, 1].mean() - slope * chosen[:, 0].mean()), slope

    partial = np.array([line(np.delete(points, index, axis=0)) for index in range(len(points))])
    intercept_u, slope_u = (partial.std(axis=0) * math.sqrt(len(points) - 1)).tolist()
    return OrthogonalFit(*line(points), intercept_u, slope_u)


def fit_standards(standards: Sequence[Standard], source: str = "") -> StandardsFit:
    """Each compound counts once, by the mean of the replicates that Dixon's Q keeps at 95 %."""
    rows = [(each.o_to_c, each.kept.mean(), each.expected_recn) for each in standards if not each.left_out]
    o_to_c, recn, expected = np.array(rows).reshape(-1, 3).T
    line = fit_oc_line(o_to_c.tolist(), recn.tolist(), source)
    r_squared = float(np.corrcoef(o_to_c, recn)[0, 1] ** 2)
    known = np.isfinite(expected)
    try:
        expected_line = fit_oc_line(o_to_c[known].tolist(), expected[known].tolist())
    except InputError:  # too few of them, or too alike: the comparison is an extra
        return StandardsFit(line, r_squared, None, None)
    return StandardsFit(line, r_squared, orthogonal_fit(expected[known].tolist(), recn[known].tolist()), expected_line)
