"""Retention indices: where a peak falls among the n-alkanes, at 100 per carbon."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.peaks import Peak
from fidox.core.trace import Floats
from fidox.errors import InputError

__all__ = ["AlkaneLadder", "ladder_from_peaks"]

_LIKE_AREAS = 8  # factor within which the alkanes of one standard lie
_MOST_STEP_CHANGE = 1.7  # from one pair of alkanes to the next; a missing alkane gives 2


@dataclass(frozen=True)
class AlkaneLadder:
    """Retention times of n-alkanes. A dead time means an isothermal run, and without one it is programmed."""

    carbons: tuple[int, ...]
    rts_s: tuple[float, ...]
    dead_time_s: float | None = None

    def __post_init__(self) -> None:
        if len(self.carbons) < 2:
            raise InputError(f"retention indices need at least 2 alkanes, not {len(self.carbons)}")
        for (carbon, rt_s), (later, later_s) in pairwise(zip(self.carbons, self.rts_s, strict=True)):
            if later == carbon:
                raise InputError(f"C{carbon} is given twice")
            if not (carbon < later and rt_s < later_s):
                raise InputError(f"C{later} at {later_s:g} s must come after C{carbon} at {rt_s:g} s")
        if self.dead_time_s is not None and not 0 <= self.dead_time_s < self.rts_s[0]:
            raise InputError(f"the dead time, {self.dead_time_s:g} s, must lie between 0 and the first alkane")

    def index(self, rt_s: ArrayLike) -> Floats:
        """Linear in time, or in the logarithm of adjusted time if isothermal. NaN outside the ladder."""
        indices = 100.0 * np.array(self.carbons)
        return np.asarray(np.interp(self._scaled(rt_s), self._scaled(self.rts_s), indices, math.nan, math.nan))

    def _scaled(self, rt_s: ArrayLike) -> Floats:
        times_s = np.asarray(rt_s, dtype=float)
        return times_s if self.dead_time_s is None else np.log(np.maximum(times_s - self.dead_time_s, 1e-300))


def ladder_from_peaks(peaks: Sequence[Peak], first_carbon: int, dead_time_s: float | None = None) -> AlkaneLadder:
    """Take the large peaks of like area in a run of an alkane standard for consecutive alkanes."""
    if len(peaks) < 3:
        raise InputError(f"has {len(peaks)} peaks, and a run of alkanes needs at least 3")
    typical = sorted(peak.area for peak in peaks)[-3]  # the solvent, and one more, may be larger
    rts_s = tuple(peak.rt_s for peak in peaks if 1 / _LIKE_AREAS < peak.area / typical < _LIKE_AREAS)
    ladder = AlkaneLadder(tuple(range(first_carbon, first_carbon + len(rts_s))), rts_s, dead_time_s)
    changes = np.abs(np.diff(np.log(np.diff(ladder._scaled(rts_s)))))
    for at in np.flatnonzero(changes > math.log(_MOST_STEP_CHANGE)):
        raise InputError(
            f"its large peaks are not spaced like consecutive alkanes near {rts_s[at + 1]:.1f} s; "
            "give the alkanes as a table of carbon and rt_s"
        )
    return ladder
