"""Lets a long command finish tidily on Ctrl-C, on SIGTERM, or when its terminal is closed."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

# Windows has none.
_SIGHUP: int | None = getattr(signal, "SIGHUP", None)


class StopRequests:
    """Call it to learn whether the command should stop."""

    def __init__(self) -> None:
        self.signals: list[int] = []

    def __call__(self) -> bool:
        return bool(self.signals)

    @property
    def hung_up(self) -> bool:
        """Whether the terminal went away before anyone had asked for a stop."""
        return self.signals[:1] == [_SIGHUP]


@contextmanager
def stop_requests() -> Iterator[StopRequests]:
    requests = StopRequests()
    numbers: list[int] = [signal.SIGINT, signal.SIGTERM]
    # Under nohup it is ignored, and stays so.
    if _SIGHUP and signal.getsignal(_SIGHUP) != signal.SIG_IGN:
        numbers.append(_SIGHUP)
    previous = [signal.signal(number, lambda number, _: requests.signals.append(number)) for number in numbers]
    try:
        yield requests
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)
