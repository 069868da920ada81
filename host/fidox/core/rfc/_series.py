"""A compound's course through an experiment, such as a photolysis."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.calibration import fit_curve
from fidox.core.regression import least_squares, polynomial_design
from fidox.core.rfc._guard import positive
from fidox.errors import InputError


@dataclass(frozen=True)
class Trend:
    """A first-order loss over a series of samples. The rate and half-life use the unit of the given times."""

    change_percent: float
    """From the first time to the last; NaN if there was none at first."""
    decay_rate: float
    """Of a first-order loss, per unit of time; NaN unless the amount clearly falls."""
    decay_rate_u: float
    half_life: float
    half_life_u: float
    flags: tuple[str, ...]


def first_order_trend(times: ArrayLike, amounts: ArrayLike) -> Trend:
    """The change over a series and, for an amount that falls, the rate from a line of ln(amount) against time."""
    time, amount = np.asarray(times, dtype=float), positive(amounts, "the amount", or_zero=True)
    if time.shape != amount.shape or len(np.unique(time)) < 2:
        raise InputError("too few points: a series needs an amount at each of at least 2 times")
    first, last = float(amount[time == time.min()].mean()), float(amount[time == time.max()].mean())
    rate = rate_u = math.nan
    flags: tuple[str, ...] = ()
    time, logs = time[amount > 0] - time.min(), np.log(amount[amount > 0])
    if len(np.unique(time)) >= 3:
        line = least_squares(polynomial_design(time), logs)
        if line.coefficients[1] < -line.limits()[1] and np.ptp(logs) > 1e-6:
            rate, rate_u = -float(line.coefficients[1]), float(line.coefficients_u[1])
            flags = ("not_first_order",) if "lack_of_fit" in fit_curve(time, -logs).flags else ()
    half_life = math.log(2) / rate
    change = 100 * (last / first - 1) if first else math.nan
    return Trend(change, rate, rate_u, half_life, half_life * rate_u / rate, flags)
