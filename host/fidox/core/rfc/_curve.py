"""The calibration curve over decades: log response ratio against log equivalents."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.calibration import Amount
from fidox.core.regression import Fit, least_squares, polynomial_design, t_limit
from fidox.core.rfc._guard import positive
from fidox.core.trace import Floats
from fidox.errors import InputError


@dataclass(frozen=True, eq=False)
class LogCurve:
    """log10(ratio) = intercept + slope * log10(equivalents), the ratio being a peak's area over the standard's."""

    equivalents: Floats
    ratios: Floats
    fit: Fit
    confidence: float
    flags: tuple[str, ...]

    @property
    def intercept(self) -> float:
        return float(self.fit.coefficients[0])

    @property
    def slope(self) -> float:
        return float(self.fit.coefficients[1])

    @property
    def standard_equivalents(self) -> float:
        """The equivalents that give a ratio of 1, which should be those of the response standard."""
        return self.amount(1.0).amount

    def ratio_interval(self, equivalents: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The curve, and the low and high ends of its confidence interval."""
        rows = polynomial_design(np.log10(equivalents))
        centre, half_width = self.fit.predict(rows), t_limit(self.confidence, self.fit.dof) * self.fit.mean_u(rows)
        return 10**centre, 10 ** (centre - half_width), 10 ** (centre + half_width)

    def amount(self, ratios: ArrayLike) -> Amount:
        """The equivalents behind a ratio, or behind the ratios of replicates."""
        logs = np.log10(positive(ratios, "the response ratio"))
        if not logs.size:
            raise InputError("a sample needs at least one response ratio")
        centre = (logs.mean() - self.intercept) / self.slope
        log_u = float(self.fit.prediction_u([1.0, centre], logs.size)) / self.slope
        half_width = t_limit(self.confidence, self.fit.dof) * log_u
        value, low, high = (10 ** (centre + np.array([0, -half_width, half_width]))).tolist()
        inside = self.equivalents.min() * (1 - 1e-9) <= value <= self.equivalents.max() * (1 + 1e-9)
        return Amount(
            value, value * math.log(10) * log_u, low, high, self.flags + (() if inside else ("extrapolated",))
        )

    def compound_spread(self, compounds: Sequence[str]) -> float:
        """The relative standard deviation of response per atom, given each standard's compound; NaN for just one."""
        _, group = np.unique(compounds, return_inverse=True)
        offsets = np.bincount(group, self.fit.residuals) / np.bincount(group)
        return math.log(10) * float(offsets.std(ddof=1)) if len(offsets) > 1 else math.nan

    def relative_u(self, equivalents: float) -> float:
        """What the curve's own uncertainty, without the scatter about it, adds to equivalents read from it."""
        return math.log(10) * float(self.fit.mean_u([1.0, math.log10(equivalents)])) / self.slope


def fit_log_curve(equivalents: ArrayLike, ratios: ArrayLike, confidence: float = 0.9) -> LogCurve:
    """Fit standards of any compounds. A slope that differs from 1 means that response is not proportional: a flag."""
    x, y = positive(equivalents, "the amount"), positive(ratios, "the response ratio")
    fit = least_squares(polynomial_design(np.log10(x)), np.log10(y), names=("the intercept", "the slope"))
    slope, limit = fit.coefficients[1], fit.limits(confidence)[1] + 1e-9
    if slope <= limit:
        raise InputError(f"the ratio does not clearly rise with the amount: the slope is {slope:.3g} +- {limit:.2g}")
    return LogCurve(x, y, fit, confidence, ("slope_not_one",) if abs(slope - 1) > limit else ())
