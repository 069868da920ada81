"""Prints a station's cycles, alarms and results as they come."""

from collections.abc import Callable

from rich.console import Console

from fidox.station.station import Listener, Station
from fidox.store.records import Event, Result, utc_text
from fidox_shared import protocol


class StationLog(Listener):
    """`remark` adds to a result's line: the demo puts the truth there."""

    def __init__(self, station: Station, console: Console, remark: Callable[[Result], str] = lambda _: "") -> None:
        self._station = station
        self._console = console
        self._remark = remark
        self._troubles: set[str] = set()

    def on_poll(self) -> None:
        station, step = self._station, self._station.link.timekeeper.step
        troubles = {
            "the board does not answer": station.link.status is not None and not station.link.connected,
            f"data cannot be stored: {station.store_error}": station.store_error,
            "the host's clock has jumped, so the board's dates the results": step,
        }
        known, self._troubles = self._troubles, {text for text, present in troubles.items() if present}
        for text in self._troubles ^ known:
            self._line(station.utc_ms(), f"{'over' if text in known else 'TROUBLE':<12} {text}", "yellow")

    def on_event(self, event: Event) -> None:
        detail = event.detail
        if event.what == protocol.ALARM:
            label, style = ("FAULT", "bold red") if detail["fault"] else ("warning", "yellow")
            self._event_line(event, f"{label:<12} {detail['code']} ({detail['source']}): {detail['advice']}", style)
        elif event.what == protocol.SHUTDOWN:
            self._event_line(event, f"outputs off  {detail['reason']}", "bold")
        elif event.what == protocol.CLEARED:
            self._event_line(event, "cleared      faults and warnings", "")
        elif event.what == protocol.STEP and detail["index"] == 0:
            cycle = self._station.store.cycles.by_program(event.boot, detail["program"])
            if cycle and cycle.kind == "startup":
                self._event_line(event, "starting up  heating, then lighting the flame", "")

    def on_result(self, result: Result) -> None:
        parts = [
            f"{result.kind:<12} {self._station.analysis.summary(result)}".rstrip(),
            self._remark(result),
            f"flags: {' '.join(result.flags)}" if result.flags else "",
            "(emulated)" if result.emulated else "",
        ]
        self._line(result.start_utc_ms, "   ".join(filter(None, parts)), "" if result.valid else "yellow")

    def _event_line(self, event: Event, text: str, style: str) -> None:
        self._line(self._station.store.timebase.utc_ms(event.boot, event.at_ms), text, style)

    def _line(self, utc_ms: int, text: str, style: str) -> None:
        self._console.print(f"{utc_text(utc_ms)}  {text}", style=style, soft_wrap=True)
