"""What every reader of traces returns."""

from dataclasses import dataclass
from datetime import datetime

from fidox.core.trace import Trace


@dataclass(frozen=True, eq=False)
class Recording:
    """The channels of one file on a common time axis, and what had to be assumed to read them."""

    traces: tuple[Trace, ...]
    started: datetime | None = None  # the clock at time 0; it has a zone only if the file gives one
    notes: tuple[str, ...] = ()

    def seconds_after(self, other: "Recording") -> float | None:
        """How much later this one started. Unless both know their zone, they are taken to share one."""
        if self.started is None or other.started is None:
            return None
        if self.started.tzinfo and other.started.tzinfo:
            return (self.started - other.started).total_seconds()
        return (self.started.replace(tzinfo=None) - other.started.replace(tzinfo=None)).total_seconds()


def unused_options(time_unit: str | None = None, rate_hz: float | None = None) -> tuple[str, ...]:
    """A note for each option that was given for a file that does not need it."""
    given = (("--time-unit", time_unit), ("--rate-hz", rate_hz))
    return tuple(f"{flag} was not used, since the file has its own times" for flag, value in given if value)
