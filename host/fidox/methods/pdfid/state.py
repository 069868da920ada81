"""What the station knows after a run. Each result carries it, so it can be rebuilt from the results alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from fidox.core.pdfid.ledger import Ledger
from fidox.store import Store
from fidox.store.records import Cycle, History, Result

KINDS = ("blank", "calibration", "control", "sample", "duplicate", "check")

_HALF_YEAR_MS, _WEEK_MS = 183 * 86_400_000, 7 * 86_400_000
_AFTER_ALL = 1 << 62


@dataclass
class State:
    ledger: Ledger = field(default_factory=Ledger)
    checks: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By name: the last finished check's findings and `utc_ms`."""
    check_name: str = ""
    check_areas: list[dict[str, float]] = field(default_factory=list)
    trap_c: float | None = None
    bag_to_repeat: dict[str, Any] | None = None

    @classmethod
    def latest(cls, history: History) -> "State":
        newest = (next(_with_state(history(kind)), None) for kind in KINDS)
        result = max(filter(None, newest), key=lambda each: each.cycle or 0, default=None)
        return cls() if result is None else cls.restored(result.detail["state"])

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "State":
        return cls(**stored | {"ledger": Ledger.restored(stored["ledger"])})

    @classmethod
    def now(cls, store: Store, cycle: Cycle) -> "State":
        """After everything that has run under the method of `cycle`."""
        return cls.latest(partial(store.results.before, replace(cycle, id=_AFTER_ALL)))

    def stored(self) -> dict[str, Any]:
        return vars(self) | {"ledger": self.ledger.stored()}

    def due_utc_ms(self, check: str) -> int:
        """Half a year after it passed. A week after it failed, or after the curves of a new instrument."""
        last = self.checks.get(check)
        if last is None:
            return self.ledger.curves_utc_ms + _WEEK_MS
        return int(last["utc_ms"]) + (_WEEK_MS if "problem" in last else _HALF_YEAR_MS)


def _with_state(results: Iterator[Result]) -> Iterator[Result]:
    return (result for result in results if "state" in result.detail)
