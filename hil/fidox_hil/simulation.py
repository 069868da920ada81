"""A station and the emulator in one process, taking turns in virtual time."""

import os
from collections.abc import Callable
from typing import Self

from fidox.config.method import Method
from fidox.station.analyses import analysis_for
from fidox.station.records import Result
from fidox.station.schedule import Planner
from fidox.station.station import Station
from fidox.station.store import Store
from fidox_hil.air import Air
from fidox_hil.emulator import Emulator

__all__ = ["Simulation"]

_DAY_MS = 86_400_000
# Each turn ends in a commit, so long turns are faster. Short ones are used while a reply is awaited.
_TURN_S, _SHORT_TURN_S = 10.0, 0.1


class Simulation:
    """In a folder that holds data already, time goes on from the next midnight."""

    def __init__(
        self,
        method: Method,
        folder: str | os.PathLike[str],
        *,
        air: Air | None = None,
        seed: int = 1,
        board: str = "cpython",
        planner: Planner | None = None,
    ) -> None:
        analysis = analysis_for(method)
        self.emulator = Emulator(method, air=air, seed=seed, board=board)
        self.store = Store(folder, station=True)
        latest_utc_ms = self.store.timebase.latest_utc_ms()
        if latest_utc_ms is not None:
            self.emulator.start_utc_ms = (latest_utc_ms // _DAY_MS + 1) * _DAY_MS
        self.station = Station(self.emulator.transport, self.store, analysis, self.emulator, planner)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        """Run for that long, or to the first turn after which `until` gives true."""
        end_s = self.emulator.monotonic_s() + seconds
        while (left_s := end_s - self.emulator.monotonic_s()) > 0.001 and not until():
            self.station.poll()
            self.emulator.advance(min(left_s, _TURN_S if self.station.link.settled else _SHORT_TURN_S))
        self.station.poll()

    def samples(self) -> list[Result]:
        """The sample results of this run."""
        return [result for result in self.store.results.between(self.emulator.start_utc_ms) if result.kind == "sample"]

    def close(self) -> None:
        self.emulator.close()
        self.store.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
