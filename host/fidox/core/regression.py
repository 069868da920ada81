"""Weighted linear least squares, with the uncertainties that follow from the scatter about the fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from fidox.core.trace import Floats
from fidox.errors import InputError

__all__ = [
    "Fit",
    "f_test_p",
    "lack_of_fit_p",
    "least_squares",
    "polynomial_design",
    "pure_error",
    "t_limit",
    "t_one_sided",
]

# Columns of unit length that are this close to dependent leave fewer than six good digits.
_SINGULAR = 1e-10
# Residuals this small beside the observations are rounding error, and no test may read a trend into them.
_ROUNDING = 1e-11
_LARGEST = 1e100  # sums of squares must not overflow


def t_one_sided(confidence: float, dof: float) -> float:
    """Student's t with the probability `confidence` below it."""
    if not 0 < confidence < 1:
        raise InputError(f"a confidence level lies between 0 and 1, such as 0.95, not {confidence:g}")
    return float(special.stdtrit(dof, confidence))


def t_limit(confidence: float, dof: float) -> float:
    """The factor that turns a standard uncertainty into the half-width of a two-sided interval."""
    t_one_sided(confidence, dof)  # refuses a level out of range
    return t_one_sided((1 + confidence) / 2, dof)


def f_test_p(extra_squares: float, extra_dof: int, error_sd: float, error_dof: int) -> float:
    """The chance that scatter alone gives so large an extra sum of squares; NaN if there is no scatter to go by."""
    if extra_dof < 1 or error_dof < 1 or not error_sd > 0:
        return math.nan
    return float(special.fdtrc(extra_dof, error_dof, max(extra_squares, 0.0) / extra_dof / error_sd**2))


def polynomial_design(x: ArrayLike, order: int = 1, *, through_zero: bool = False) -> Floats:
    """One row of 1, x, x^2, ... for each x; without the 1 if `through_zero`."""
    powers = np.arange(1 if through_zero else 0, order + 1)
    return np.asarray(x, dtype=float)[..., None] ** powers


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted linear model. Methods take one row of the design matrix, or an array of rows."""

    coefficients: Floats
    covariance_root: Floats
    """A matrix S with covariance = S S', which keeps its digits where the covariance itself would not."""
    residuals: Floats
    """Observed minus fitted, not weighted."""
    leverage: Floats
    """The share of each point in its own fitted value; residual / (1 - leverage) is its leave-one-out error."""
    residual_sd: float
    """The scatter of a point of weight 1."""
    dof: int
    r_squared: float
    """About the weighted mean, also for a model with no intercept."""

    @property
    def covariance(self) -> Floats:
        return self.covariance_root @ self.covariance_root.T

    @property
    def residual_squares(self) -> float:
        return self.residual_sd**2 * self.dof

    @property
    def coefficients_u(self) -> Floats:
        return np.asarray(np.linalg.norm(self.covariance_root, axis=1))

    def limits(self, confidence: float = 0.95) -> Floats:
        """The half-width of each coefficient's confidence interval."""
        return t_limit(confidence, self.dof) * self.coefficients_u

    def predict(self, rows: ArrayLike) -> Floats:
        return np.asarray(np.asarray(rows, dtype=float) @ self.coefficients)

    def mean_u(self, rows: ArrayLike) -> Floats:
        """The standard uncertainty of the fitted curve, or of any other linear combination of the coefficients."""
        return np.asarray(np.linalg.norm(np.asarray(rows, dtype=float) @ self.covariance_root, axis=-1))

    def prediction_u(self, rows: ArrayLike, weight: ArrayLike = 1.0) -> Floats:
        """The standard uncertainty of a new observation of the given weight: the curve's and its own scatter."""
        return np.asarray(np.sqrt(self.mean_u(rows) ** 2 + self.residual_sd**2 / np.asarray(weight, dtype=float)))

    def prediction_interval(
        self, rows: ArrayLike, confidence: float = 0.95, weight: ArrayLike = 1.0
    ) -> tuple[Floats, Floats]:
        """The low and high ends between which a new observation is expected."""
        centre, half_width = self.predict(rows), t_limit(confidence, self.dof) * self.prediction_u(rows, weight)
        return centre - half_width, centre + half_width


def least_squares(
    design: ArrayLike,
    y: ArrayLike,
    weights: ArrayLike | None = None,
    *,
    names: Sequence[str] = (),
    allow_exact: bool = False,
) -> Fit:
    """Fit y = design @ coefficients.

    `weights` are proportional to 1 / variance; their scale is taken from the residuals. `names` label the design's
    columns in errors. At least one point more than there are coefficients is needed, to tell the scatter;
    `allow_exact` does without it, and then every uncertainty is NaN.
    """
    matrix, observed = np.asarray(design, dtype=float), np.asarray(y, dtype=float)
    weight = np.ones(observed.shape) if weights is None else np.asarray(weights, dtype=float)
    _check_points(matrix, observed, weight)
    points, terms = matrix.shape
    needed = terms if allow_exact else terms + 1
    if points < needed:
        raise InputError(f"too few points: {points}, where this fit needs at least {needed}")
    weighted = matrix * np.sqrt(weight)[:, None]
    # Columns are brought to one length, so that the units of x cannot make a design look singular.
    lengths = np.linalg.norm(weighted, axis=0)
    lengths[lengths == 0] = 1.0
    left, singular, right = np.linalg.svd(weighted / lengths, full_matrices=False)
    if singular[-1] <= _SINGULAR * singular[0]:
        labels = names or [f"term {column + 1}" for column in range(terms)]
        tangled = [label for label, share in zip(labels, right[-1], strict=True) if abs(share) > 1e-4]
        raise InputError(f"singular design: these points cannot determine {', '.join(tangled)}; measure at more levels")
    inverse = right.T / singular / lengths[:, None]
    coefficients = inverse @ (left.T @ (observed * np.sqrt(weight)))
    residuals = observed - matrix @ coefficients
    unexplained = float(weight @ residuals**2)
    total = float(weight @ (observed - np.average(observed, weights=weight)) ** 2)
    if unexplained < _ROUNDING**2 * float(weight @ observed**2):
        unexplained = 0.0
    residual_sd = math.sqrt(unexplained / (points - terms)) if points > terms else math.nan
    return Fit(
        coefficients=coefficients,
        covariance_root=residual_sd * inverse,
        residuals=residuals,
        leverage=np.sum(left**2, axis=1),
        residual_sd=residual_sd,
        dof=points - terms,
        r_squared=1 - unexplained / total if total > 0 else math.nan,
    )


def pure_error(groups: ArrayLike, y: ArrayLike, weights: ArrayLike = 1.0) -> tuple[float, int]:
    """The pooled standard deviation of replicates, and its degrees of freedom. Replicates share a group and weight."""
    observed = np.asarray(y, dtype=float)
    _, first, group = np.unique(np.asarray(groups), return_index=True, return_inverse=True)
    shifted = observed - observed[first][group]  # so that equal replicates give exactly zero
    deviations = shifted - (np.bincount(group, shifted) / np.bincount(group))[group]
    dof = len(observed) - len(first)
    return math.sqrt(np.sum(np.asarray(weights) * deviations**2) / dof) if dof else math.nan, dof


def lack_of_fit_p(fit: Fit, pure_sd: float, pure_dof: int) -> float:
    """The chance that the right model misses the points by this much, given the `pure_error` of their replicates."""
    return f_test_p(fit.residual_squares - pure_sd**2 * pure_dof, fit.dof - pure_dof, pure_sd, pure_dof)


def _check_points(design: Floats, y: Floats, weights: Floats) -> None:
    if design.ndim != 2 or not y.shape == weights.shape == design.shape[:1]:
        raise InputError("a fit needs one row of the design and one weight for each observation")
    bad = ~((np.abs(design) < _LARGEST).all(axis=1) & (np.abs(y) < _LARGEST))
    if bad.any():
        raise InputError(f"point {bad.argmax() + 1} is not a finite number below {_LARGEST:g}")
    bad = ~(np.isfinite(weights) & (weights > 0))
    if bad.any():
        raise InputError(f"the weight of point {bad.argmax() + 1} is not a positive number")
