"""What must hold for one standard to serve all: complete conversion, steady flow and a small enough detector."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.rfc._guard import positive
from fidox.core.trace import Floats
from fidox.errors import InputError


@dataclass(frozen=True, eq=False)
class Conversion:
    temperatures_c: Floats
    reacted_percent: Floats
    reacted_percent_u: Floats
    """From replicates; NaN without them."""
    complete_from_c: float
    """The lowest temperature from which every hotter one is complete too; NaN if there is none."""
    flags: tuple[str, ...]


@dataclass(frozen=True)
class FlowCheck:
    """How steady a flow was, and what that does to the response. `mean_flow` is in the readings' unit."""

    mean_flow: float
    rsd_percent: float
    range_percent: float
    """The fall from the highest flow to the lowest."""
    response_rsd_percent: float
    response_range_percent: float
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Broadening:
    broadening_percent: float
    """The time that the flow takes to sweep the detector, over the standard deviation of the column's peak."""
    largest_volume_ul: float
    least_flow_ml_min: float
    flags: tuple[str, ...]


def check_conversion(
    temperatures_c: ArrayLike, areas: ArrayLike, *, product: bool = False, complete_percent: float = 99.0
) -> Conversion:
    """Percent reacted against reactor temperature, for one compound.

    The areas are of what survives the reactor, and none is taken to react at the lowest temperature. With `product`
    they are of the HCl or CO2 instead: the highest temperature is taken as 100 %, and only a plateau shows that it is.
    """
    temperature, area = np.asarray(temperatures_c, dtype=float), positive(areas, "the area", or_zero=True)
    levels = np.unique(temperature)
    if temperature.shape != area.shape or len(levels) < 2 or not np.isfinite(levels).all():
        raise InputError("too few points: conversion needs an area at each of at least 2 temperatures")
    if not 0 < complete_percent <= 100:
        raise InputError(f"complete conversion is a percentage up to 100, not {complete_percent:g}")
    groups = [area[temperature == level] for level in levels]
    means = np.array([group.mean() for group in groups])
    errors = np.array([group.std(ddof=1) / math.sqrt(len(group)) if len(group) > 1 else math.nan for group in groups])
    base = -1 if product else 0
    positive(means[base], f"the area at {levels[base]:g} C, which the others are compared with,")
    share = means / means[base]
    share_u = np.hypot(errors, share * errors[base]) / means[base]
    share_u[base] = 0.0
    reacted = 100 * (share if product else 1 - share)
    # A product that falls again at the top has no plateau either.
    complete = np.abs(reacted - 100) <= 100 - complete_percent + 1e-9
    complete_levels = levels[np.logical_and.accumulate(complete[::-1])[::-1]]
    shown = len(complete_levels) >= (2 if product else 1)
    flags = () if shown else ("incomplete_conversion",)
    return Conversion(levels, reacted, 100 * share_u, float(complete_levels[0]) if shown else math.nan, flags)


def check_flow(flows: ArrayLike, *, sensitivity: float = 0.6, limit_percent: float = 3.0) -> FlowCheck:
    """Whether the flow was steady through a run, and what its changes do to the response.

    `sensitivity` is the percent change in response for each percent of flow: 18 for 30 in Ramus's Hall detector.
    """
    flow = positive(flows, "the flow", or_zero=True)
    positive(limit_percent, "the limit")
    positive(sensitivity, "the sensitivity", or_zero=True)
    if flow.size < 3:
        raise InputError(f"too few points: {flow.size}, where judging a flow needs at least 3")
    mean = float(positive(flow.mean(), "the mean flow"))
    rsd, fall = 100 * float(flow.std(ddof=1)) / mean, 100 * float(np.ptp(flow) / flow.max())
    flags = ["unsteady_flow"] if rsd > limit_percent else []
    # A short dip hardly shows in the RSD of a long log, yet it spoils the peak that elutes then.
    if 100 * np.abs(flow / mean - 1).max() > 4 * limit_percent:
        flags.append("flow_excursion")
    return FlowCheck(mean, rsd, fall, sensitivity * rsd, sensitivity * fall, tuple(flags))


def broadening(
    volume_ul: float, flow_ml_min: float, rt_s: float, plates: float, limit_percent: float = 10.0
) -> Broadening:
    """How much a detector's volume widens a peak (Ramus 1985, eq. 21), and what would keep that within the limit."""
    given = {"volume": volume_ul, "flow": flow_ml_min, "retention time": rt_s, "plate number": plates}
    for what, value in (given | {"limit": limit_percent}).items():
        positive(value, f"the {what}")
    peak_sd_ul = 1000 * flow_ml_min * rt_s / 60 / math.sqrt(plates)
    percent = 100 * volume_ul / peak_sd_ul
    excess = percent / limit_percent
    return Broadening(percent, volume_ul / excess, flow_ml_min * excess, ("too_broad",) if excess > 1 else ())
