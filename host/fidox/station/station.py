"""The station: keeps the board supplied with cycles and turns finished ones into results."""

import secrets

from fidox.station.analyses import Analysis, stored_analysis
from fidox.station.clock import Clock
from fidox.station.link import BoardLink, Status
from fidox.station.processing import analyse_cycle
from fidox.station.programs import check_method, compile_cycle
from fidox.station.records import LOST, Boot, Cycle, Event, Result
from fidox.station.schedule import Plan, Planner
from fidox.station.store import Store
from fidox.station.transport import Transport
from fidox_shared import protocol


class Listener:
    """Hears what a station does, on the station's own thread, so it must be quick."""

    def on_event(self, event: Event) -> None:
        """The board has started a step, ended a program or raised an alarm."""

    def on_result(self, result: Result) -> None:
        """A result has been stored."""


class Station:
    """All of its state is in the store and on the board, so a new one carries on where the last one stopped."""

    def __init__(
        self, transport: Transport, store: Store, analysis: Analysis, clock: Clock, planner: Planner | None = None
    ) -> None:
        self.store = store
        self.analysis = analysis
        self.clock = clock
        self.link = BoardLink(transport, store, clock)
        self.listeners: list[Listener] = []
        self.planner = planner or analysis.planner()
        # While this is off no new cycle is planned.
        self.automatic = True
        self._method_id = store.cycles.add_method(analysis.method.text, analysis.resolved_settings())
        self._checked_boot: Boot | None = None
        self._acted_on: Status | None = None

    def poll(self) -> None:
        """Do whatever is due, without waiting."""
        events = self.link.poll()
        for event in events:
            for listener in self.listeners:
                listener.on_event(event)
        boot, status = self.link.boot, self.link.status
        if boot is not None and boot != self._checked_boot:
            self.analysis.check_board(boot.description)
            check_method(self.analysis.method, boot.description)
            self._checked_boot = boot
        if boot is None or status is None or status is self._acted_on or not self.link.settled:
            if events:
                self._analyse_finished()
            return
        self._acted_on = status
        self._close_forgotten(boot, status)
        self._analyse_finished()
        if self.automatic and status.state != protocol.FAULT:
            self._supply(boot, status)

    def stop(self) -> None:
        """Switch every output off now, and plan no more."""
        self.automatic = False
        self.link.send({"do": protocol.STOP}, urgent=True)

    @property
    def stopped(self) -> bool:
        """Whether the board has confirmed that its outputs are off."""
        status = self.link.status
        return status is not None and self.link.settled and status.state in (protocol.OFF, protocol.FAULT)

    def running_cycle(self) -> Cycle | None:
        boot, status = self.link.boot, self.link.status
        if boot is None or status is None or status.program is None:
            return None
        return self.store.cycles.by_program(boot.id, status.program)

    def _close_forgotten(self, boot: Boot, status: Status) -> None:
        """End the cycles that the board no longer knows: it restarted, never got them, or their end was lost."""
        raw = self.store.raw
        for cycle in self.store.cycles.open():
            if cycle.boot != boot.id or cycle.program["id"] not in (status.program, status.queued):
                end_ms = max(raw.last_ms(cycle.boot), cycle.start_ms or cycle.planned_ms)
                may_have_run = cycle.start_ms is not None or raw.has_gap(cycle.boot, cycle.planned_ms, end_ms)
                self.store.cycles.close(cycle, LOST if may_have_run else protocol.CANCELLED, end_ms)

    def _analyse_finished(self) -> None:
        for cycle in self.store.cycles.awaiting_analysis():
            analysis = self.analysis if cycle.method == self._method_id else stored_analysis(self.store, cycle.method)
            for result in self.store.results.add(cycle, cycle.method, analyse_cycle(self.store, cycle, analysis)):
                for listener in self.listeners:
                    listener.on_result(result)

    def _supply(self, boot: Boot, status: Status) -> None:
        name = self.analysis.method.file.schedule.startup
        startup, running = self.store.cycles.latest(boot.id, name), self.running_cycle()
        foreign = status.program is not None and (running is None or running.method != self._method_id)
        if (
            status.state == protocol.OFF
            or foreign
            or startup is None
            or startup.method != self._method_id
            or startup.outcome == protocol.ABORTED
        ):
            self._submit(boot, status, Plan(name), replace=True)
        elif status.queued is None:
            left_ms = sum(step["ms"] for step in running.program["steps"][status.step :]) if running else 0
            start_ms = status.at_ms + max(0, left_ms - status.step_ms)
            if plan := self.planner.next_cycle(self.store, startup, running, start_ms):
                self._submit(boot, status, plan, replace=False)

    def _submit(self, boot: Boot, status: Status, plan: Plan, *, replace: bool) -> None:
        method = self.analysis.method
        # Random, since the board may still hold programs from a station with another store.
        program_id = secrets.randbelow(protocol.COUNTER_RANGE)
        program = compile_cycle(method, plan.name, boot.description, program_id, plan.detail.get("set"))
        kind = method.file.cycles[plan.name].kind
        self.store.cycles.plan(boot.id, self._method_id, plan.name, kind, program, plan.detail, status.at_ms)
        # A fault or a stop may overtake it. The next status then lacks it, and it is closed as forgotten.
        self.link.send({"do": protocol.RUN, "program": program, "replace": replace})
