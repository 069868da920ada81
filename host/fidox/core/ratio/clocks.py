"""Matches the pattern of peaks in a CO2 log to that in an FID trace."""

from dataclasses import dataclass

import numpy as np

from fidox.core.ratio.transfer import Grid, Transfer
from fidox.core.trace import Floats, Trace
from fidox.errors import InputError

__all__ = ["clock_offset_s"]

_STEP_S = 0.5
_MOST_CELLS = 2_000_000
_NARROW_S, _BROAD_S = 1.5, 15.0  # the band in which peaks stand clear of both noise and wander
_LEAST_MATCH = 0.6
_RIVAL = 2.0  # a second match is as good unless it leaves this many times more unexplained
_CLOCKS_AGREE_S = 300.0


@dataclass(frozen=True, eq=False)
class Matches:
    """How alike the two patterns are, from 0 to 1, for each lag of the CO2 behind the FID."""

    lag_s: Floats
    score: Floats

    @classmethod
    def of(cls, fid: Trace, co2: Trace) -> "Matches":
        from scipy.fft import irfft, next_fast_len, rfft

        if np.ptp(fid.time_s) + np.ptp(co2.time_s) > _MOST_CELLS * _STEP_S:
            raise InputError(
                f"the two traces together last over {_MOST_CELLS * _STEP_S / 3600:.0f} h, which is too long"
            )
        wanted, found = _pattern(fid), _pattern(co2)
        count = wanted.size + found.size - 1
        size = next_fast_len(count, real=True)
        products = irfft(rfft(found, size) * rfft(wanted[::-1], size), size)[:count]
        running = np.cumsum(np.pad(found**2, wanted.size))
        energy = (running[wanted.size :] - running[: -wanted.size])[:count]
        # The floor keeps an empty stretch of the log from matching by chance.
        scale = np.sqrt(np.maximum(energy, 0.02 * energy.max()) * (wanted @ wanted)) + 1e-300
        lag_s = co2.time_s[0] - fid.time_s[0] + _STEP_S * (np.arange(count) - wanted.size + 1)
        return cls(lag_s, products / scale)

    def best(self, least_s: float = -np.inf, most_s: float = np.inf) -> tuple[float, float]:
        """The best lag in a range, and its score."""
        score = np.where((self.lag_s >= least_s) & (self.lag_s <= most_s), self.score, 0)
        return float(self.lag_s[score.argmax()]), float(score.max())

    def rival(self, lag_s: float, least_s: float, most_s: float) -> tuple[float, float]:
        """The best match in the range that is not on the flanks of the one at `lag_s`."""
        score = np.interp(lag_s, self.lag_s, self.score)
        dips_s = self.lag_s[self.score < 0.8 * score]
        before_s, after_s = dips_s[dips_s < lag_s].max(initial=-np.inf), dips_s[dips_s > lag_s].min(initial=np.inf)
        return max(self.best(least_s, before_s), self.best(after_s, most_s), key=lambda match: match[1])


def _pattern(trace: Trace) -> Floats:
    from scipy.ndimage import gaussian_filter1d

    grid = Grid(trace.time_s[0], _STEP_S, max(1, int(np.ptp(trace.time_s) / _STEP_S)))
    even = grid.resample(Trace(trace.time_s, trace.signal - np.median(trace.signal)))
    narrow, broad = (gaussian_filter1d(even, width_s / _STEP_S, mode="nearest") for width_s in (_NARROW_S, _BROAD_S))
    band = narrow - broad
    # The root keeps a solvent peak from outvoting all the others.
    pattern: Floats = np.sqrt(np.maximum(band - np.quantile(np.abs(band), 0.25), 0))
    return pattern


def clock_offset_s(fid: Trace, co2: Trace, expected_s: float | None = None) -> float:
    """What to add to the CO2 log's times to put it on the FID's clock, good to a few seconds.

    The transit time cannot be told from a clock's error, so a typical one is left in. `expected_s`, from the files'
    own dates, picks the run if the log holds several that are alike.
    """
    matches = Matches.of(fid, co2)
    within_s = -np.inf, np.inf
    lag_s, score = matches.best()
    if expected_s is not None:
        near_s = -expected_s - _CLOCKS_AGREE_S, -expected_s + _CLOCKS_AGREE_S
        if _as_good(matches.best(*near_s)[1], score):
            within_s = near_s
            lag_s, score = matches.best(*near_s)
    if score < _LEAST_MATCH:
        raise InputError("the CO2 log holds nothing like the FID's pattern of peaks")
    typical_s = Transfer().lag_s
    rival_s, rival_score = matches.rival(lag_s, *within_s)
    if _as_good(rival_score, score):
        raise InputError(
            f"the CO2 log fits the FID's peaks about as well with an offset of {typical_s - lag_s:.0f} s"
            f" as with {typical_s - rival_s:.0f} s"
        )
    return typical_s - lag_s


def _as_good(score: float, best: float) -> bool:
    return score >= _LEAST_MATCH and 1 - score <= _RIVAL * (1 - best) + 0.01
