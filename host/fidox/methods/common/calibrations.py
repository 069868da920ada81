"""The calibration that holds at a time: the last valid one, or the line to the next once that is known."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

from fidox.store.records import History, Result

_DEPTH = 200


@dataclass(frozen=True)
class Bracket:
    """Dated calibrations, and the weight of each."""

    results: tuple[Result, ...]
    weights: tuple[float, ...]
    how: str

    def mean(self, value: Callable[[Result], float]) -> float:
        """For uncertainties too: two calibrations share their cylinder, so theirs do not average down."""
        return sum(weight * value(result) for result, weight in zip(self.results, self.weights, strict=True))


def latest_valid(history: History, kind: str, count: int = 1) -> list[Result]:
    return list(islice((result for result in islice(history(kind), _DEPTH) if result.valid), count))


def bracket(history: History, later: History, kind: str, utc_ms: int, valid_h: float) -> Bracket | None:
    """No line is drawn between calibrations more than `valid_h` apart. With none before, the next one serves."""
    before, after = latest_valid(history, kind), latest_valid(later, kind)
    if not before:
        return (
            Bracket((after[0],), (1.0,), "next") if after and after[0].end_utc_ms - utc_ms < valid_h * 3.6e6 else None
        )
    first_ms = before[0].end_utc_ms
    if not after or not first_ms <= utc_ms < after[0].end_utc_ms <= first_ms + valid_h * 3.6e6:
        return Bracket((before[0],), (1.0,), "latest")
    share = (utc_ms - first_ms) / (after[0].end_utc_ms - first_ms)
    return Bracket((before[0], after[0]), (1 - share, share), "interpolated")
