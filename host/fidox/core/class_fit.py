"""CLASS: the response factor of a compound with no standard, from those of other compounds (Kim and Kim 2013)."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from fidox.core.flags import raised_flags
from fidox.core.regression import least_squares, polynomial_design, t_limit
from fidox.core.trace import Floats
from fidox.errors import InputError

__all__ = [
    "ClassModel",
    "Equation",
    "Prediction",
    "Reference",
    "candidate_equations",
    "fit_best_grouping",
    "fit_shared_slope",
]

_MAJOR_MEMBERS = 4
_MIN_COMPOUNDS = 4
# The number of fits grows with the compounds and with the square of the groups.
_MAX_COMPOUNDS, _MAX_GROUPS = 500, 25


@dataclass(frozen=True)
class Reference:
    """A compound with a measured response factor. `x` is its carbon number, molar mass or boiling point."""

    name: str
    group: str
    x: float
    rf: float


@dataclass(frozen=True)
class Equation:
    """rf = slope x + intercept, fitted to the compounds of `groups`, which reach from `x_low` to `x_high`."""

    groups: tuple[str, ...]
    slope: float
    intercept: float
    r_squared: float
    compounds: int
    x_low: float
    x_high: float
    mean_pd_percent: float
    sd_pd_percent: float


@dataclass(frozen=True)
class Prediction:
    rf: float
    rf_u: float
    low: float
    high: float
    equation: Equation
    flags: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class ClassModel:
    """An equation for each group. Arrays follow `references`; PD is 100 |projected - actual| / actual."""

    references: tuple[Reference, ...]
    equations: Mapping[str, Equation]
    fallback: Equation
    """For a group that has no compound among the references."""
    projected: Floats
    left_out: Floats
    """Each response factor as projected by a model that was chosen and fitted without that compound."""
    group_left_out: Floats
    """The same, without the compound's whole group. NaN where the rest cannot be fitted."""

    @property
    def pd_percent(self) -> Floats:
        return _pd_percent(self.projected, self._actual)

    @property
    def leave_one_out_pd_percent(self) -> Floats:
        return _pd_percent(self.left_out, self._actual)

    def predict(self, group: str, x: float, confidence: float = 0.95) -> Prediction:
        """The response factor, with an interval from the errors made on compounds that were left out."""
        equation = self.equations.get(group, self.fallback)
        rf = equation.slope * x + equation.intercept
        if not 0 < rf < math.inf:
            raise InputError(
                f"the line of {' + '.join(equation.groups)} gives a negative response factor at {x:g} ({rf:.4g}); "
                f"its compounds reach from {equation.x_low:g} to {equation.x_high:g}"
            )
        members = [reference.x for reference in self.references if reference.group == group]
        spread = max(self._spread(self.left_out, rf), 0.0 if members else self._spread(self.group_left_out, rf))
        factor = math.exp(t_limit(confidence, len(self.references) - 2) * spread)
        raised = {
            "extrapolated": not equation.x_low <= x <= equation.x_high,
            "beyond_group": bool(members) and not min(members) <= x <= max(members),
            "group_not_calibrated": not members,
            "group_of_one": len(members) == 1,
        }
        flags = raised_flags(raised)
        return Prediction(rf, rf * spread, rf / factor, rf * factor, equation, flags)

    @property
    def _actual(self) -> Floats:
        return np.array([reference.rf for reference in self.references])

    def _spread(self, projected: Floats, rf: float) -> float:
        """The standard deviation of log rf. Near the line's zero the absolute errors are the larger, and count."""
        fitted, positive = np.isfinite(projected), projected > 0
        if not positive.any():
            return 0.0
        relative = np.sqrt(np.mean(np.log(projected[positive] / self._actual[positive]) ** 2))
        absolute = np.sqrt(np.mean((projected - self._actual)[fitted] ** 2))
        return max(float(relative), math.log1p(absolute / rf))


def candidate_equations(references: Sequence[Reference]) -> list[Equation]:
    """The line of each grouping that the paper tries, starting with that of all compounds."""
    points = _checked(references)
    return list(_candidates(points, _majors(points)))


def fit_best_grouping(references: Sequence[Reference]) -> ClassModel:
    """The paper's model: each group takes the candidate that contains it and gives it the least mean PD."""
    points = _checked(references)
    # A major group stays one while a member is left out: else the error would be that of a poorer model.
    return _validated(references, points, partial(_best_candidate, majors=_majors(points)))


def fit_shared_slope(references: Sequence[Reference]) -> ClassModel:
    """One slope for all and an intercept for each group, fitted for the least relative error."""
    return _validated(references, _checked(references), _shared_slope)


@dataclass(frozen=True, eq=False)
class _Points:
    group: NDArray[np.str_]
    x: Floats
    rf: Floats

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.group.tolist()))

    def where(self, keep: NDArray[np.bool_]) -> "_Points":
        return _Points(self.group[keep], self.x[keep], self.rf[keep])

    def pd_percent(self, slope: float, intercept: float) -> Floats:
        return _pd_percent(slope * self.x + intercept, self.rf)


# Gives the equation for a group; for None, or a group with no points, the one that knows no groups.
_Chooser = Callable[[_Points, str | None], Equation]


def _pd_percent(projected: Floats, actual: Floats) -> Floats:
    return 100 * np.abs(projected - actual) / actual


def _checked(references: Sequence[Reference]) -> _Points:
    for each in references:
        if not (0 < each.rf < math.inf and math.isfinite(each.x)):
            raise InputError(f"{each.name}: the response factor must be above zero and its predictor a finite number")
    points = _Points(*(np.array([getattr(each, field) for each in references]) for field in ("group", "x", "rf")))
    if len(references) < _MIN_COMPOUNDS:
        raise InputError(f"too few points: CLASS needs at least {_MIN_COMPOUNDS} compounds, not {len(references)}")
    if len(references) > _MAX_COMPOUNDS or len(points.groups) > _MAX_GROUPS:
        raise InputError(
            f"{len(references)} compounds in {len(points.groups)} groups: "
            f"CLASS takes up to {_MAX_COMPOUNDS} compounds in {_MAX_GROUPS} groups"
        )
    commonest, count = Counter(points.x.tolist()).most_common(1)[0]
    if count >= len(references) - 1:
        raise InputError(
            f"singular design: {count} of the {len(references)} compounds lie at {commonest:g}, "
            "and a slope that can be tested needs two or more elsewhere"
        )
    return points


def _validated(references: Sequence[Reference], points: _Points, choose: _Chooser) -> ClassModel:
    def projection(index: int, equation: Equation) -> float:
        return float(equation.slope * points.x[index] + equation.intercept)

    order = np.arange(len(references))
    equations = {group: choose(points, group) for group in points.groups}
    group_left_out = np.full(len(references), math.nan)
    for group in points.groups:
        members = points.group == group
        with suppress(InputError):
            without = choose(points.where(~members), None)
            group_left_out[members] = [projection(index, without) for index in order[members].tolist()]
    return ClassModel(
        references=tuple(references),
        equations=equations,
        fallback=choose(points, None),
        projected=np.array([projection(i, equations[points.group[i]]) for i in order.tolist()]),
        left_out=np.array([projection(i, choose(points.where(order != i), points.group[i])) for i in order.tolist()]),
        group_left_out=group_left_out,
    )


def _majors(points: _Points) -> list[str]:
    return [group for group in points.groups if np.sum(points.group == group) >= _MAJOR_MEMBERS]


def _groupings(groups: Sequence[str], majors: Collection[str]) -> list[frozenset[str]]:
    """All groups; and each major, each pair of majors and all the majors, alone or with one minor."""
    cores = [core for size in (1, 2, len(majors)) for core in combinations(majors, size) if core]
    extras = [(), *((group,) for group in groups if group not in majors)]
    return list(dict.fromkeys([frozenset(groups), *(frozenset(core + extra) for core in cores for extra in extras)]))


def _candidates(points: _Points, majors: Collection[str], containing: str | None = None) -> Iterator[Equation]:
    groups = points.groups
    for grouping in _groupings(groups, [major for major in majors if major in groups]):
        if containing is None or containing in grouping:
            members = points.where(np.isin(points.group, list(grouping)))
            if np.ptp(members.x) > 0:  # Isomers alone give no slope.
                yield _line(members)


def _line(points: _Points, weights: Floats | None = None) -> Equation:
    fit = least_squares(polynomial_design(points.x), points.rf, weights, allow_exact=True)
    return _equation(points, points.groups, fit.coefficients[1], fit.coefficients[0], fit.r_squared, points)


def _equation(
    fitted: _Points, groups: tuple[str, ...], slope: float, intercept: float, r_squared: float, scored: _Points
) -> Equation:
    pd = scored.pd_percent(slope, intercept)
    return Equation(
        groups=groups,
        slope=float(slope),
        intercept=float(intercept),
        r_squared=r_squared,
        compounds=len(fitted.x),
        x_low=float(fitted.x.min()),
        x_high=float(fitted.x.max()),
        mean_pd_percent=float(pd.mean()),
        sd_pd_percent=float(pd.std(ddof=1)) if pd.size > 1 else math.nan,
    )


def _best_candidate(points: _Points, group: str | None, majors: Collection[str]) -> Equation:
    if group not in points.groups:
        return _line(points)
    members = points.where(points.group == group)
    return min(_candidates(points, majors, group), key=lambda e: members.pd_percent(e.slope, e.intercept).mean())


def _shared_slope(points: _Points, group: str | None) -> Equation:
    groups, weights = points.groups, points.rf**-2.0
    if not any(np.ptp(points.x[points.group == each]) > 0 for each in groups):
        return _line(points, weights)  # No group shows a slope of its own, so slope and offsets cannot be told apart.
    design = np.column_stack([points.x, *(points.group == each for each in groups)])
    fit = least_squares(design, points.rf, weights, allow_exact=True)
    slope, intercepts = fit.coefficients[0], fit.coefficients[1:]
    if group is None or group not in groups:
        return _equation(points, groups, slope, float(intercepts.mean()), fit.r_squared, points)
    members = points.where(points.group == group)
    return _equation(points, (group,), slope, intercepts[groups.index(group)], fit.r_squared, members)
