"""Carries out an operator's actions on a station, and keeps the audit trail of them."""

import sqlite3
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fidox.config.method import parse_method
from fidox.errors import FidoxError, InputError
from fidox.methods.common.analysis import Analysis, analysis_for, stored_analysis
from fidox.methods.common.programs import check_method, compile_service
from fidox.station.board.commands import NOT_SENT, SWITCHED_OFF, UNANSWERED
from fidox.station.board.link import Status
from fidox.station.control.channel import Answer, Unconfirmed
from fidox.station.control.snapshot import snapshot
from fidox.station.safety.notes import Halt, PendingStop
from fidox.station.station import SERVICE_CYCLE, Listener, Mode, Station
from fidox.store.journal import STATION
from fidox.store.records import SERVICE, Boot
from fidox_shared import protocol

MODE, METHOD, HALT = "mode", "method chosen", "halted"
SERVICE_S = 1800

_BOARD_WAIT_S = 6.0
# Shorter, so that the board no longer takes a command when its sender is told that time is up.
_COMMAND_LIFE_S = 5.0
_UNCONFIRMED = (
    "the board has NOT confirmed the stop. It will be stopped as soon as it answers;"
    " if there is any danger, cut its power and close the hydrogen by hand"
)

Action = Callable[[dict[str, Any], str], str | Answer]


@dataclass
class _Awaited:
    """An operator who waits for the board's reply to `body`. A stop has no body, since it is never withdrawn."""

    answer: Answer
    deadline_s: float
    body: dict[str, Any] | None

    @property
    def given_up(self) -> bool:
        return self.answer.done() or time.monotonic() > self.deadline_s


class Controller(Listener):
    """A stop, and a method chosen in place of the one that the station was started with, outlast a restart.

    An action that needs the board changes the mode only once the board has agreed, and while the operator still waits.
    """

    def __init__(self, station: Station) -> None:
        self.actions: dict[str, Action] = {
            "start": self._start,
            "stop": self._stop,
            "emergency_stop": self._emergency_stop,
            "ignite": self._ignite,
            "calibrate": self._calibrate,
            "clear": self._clear,
            "set": self._set,
            "check_method": self._check_method,
            "use_method": self._use_method,
        }
        # More for the status; the demo says here what it offers.
        self.extra: Callable[[], dict[str, Any]] = dict
        self._station = station
        self._unwritten: deque[Callable[[], object]] = deque()
        self._awaited: list[_Awaited] = []
        self._service_program: int | None = None
        # Whether the folder holds a note of a stop that is still to be written into the audit trail.
        self._stop_is_noted = False
        self._launched = station.method_id, station.analysis.method.folder
        journal = station.store.journal
        if last := journal.last(MODE):
            station.mode = Mode(last.body["mode"])
        if (last := journal.last(METHOD)) and last.body["instead_of"] == station.method_id:
            station.use(stored_analysis(station.store, last.body["method"]))
        self._take_up_halt()
        self._take_up_stop()
        station.listeners.append(self)

    def handle(self, action: str, arguments: dict[str, Any], author: str) -> Answer:
        answer = Answer()
        try:
            if action == "status":
                answer.set_result(snapshot(self._station) | self.extra())
            elif action not in self.actions:
                raise InputError(f"this station cannot {action!s:.40}")
            elif isinstance(outcome := self.actions[action](arguments, author), str):
                answer.set_result({"message": outcome})
            else:
                return outcome
        except FidoxError as error:
            answer.set_exception(error)
        except Exception as error:  # No request may stop the station.
            answer.set_exception(FidoxError(f"{type(error).__name__}: {error}"))
        self.on_poll()
        return answer

    def on_poll(self) -> None:
        for each in [each for each in self._awaited if each.given_up]:
            self._awaited.remove(each)
            if each.body:
                self._station.link.withdraw(each.body)
            if not each.answer.done():
                each.answer.set_exception(Unconfirmed(UNANSWERED if each.body else _UNCONFIRMED))
        self._take_up_stop()
        try:
            while self._unwritten:
                self._unwritten[0]()
                self._unwritten.popleft()
        except sqlite3.OperationalError:
            return
        if self._stop_is_noted:
            self._stop_is_noted = not PendingStop.remove(self._station.store.folder)

    def on_overruled(self) -> None:
        self._enter(Mode.OFF, "emergency stop", "someone at the board's port")

    def record(self, topic: str, author: str, body: dict[str, Any]) -> None:
        """The entry waits while the store cannot be written; the action does not."""
        utc_ms = self._station.utc_ms()
        self._unwritten.append(lambda: self._station.store.journal.add(utc_ms, topic, author, body))

    def _take_up_halt(self) -> None:
        station = self._station
        halt, last = Halt.read(station.store.folder), station.store.journal.last(HALT)
        if halt and not halt.holds:
            Halt.remove(station.store.folder)
        elif halt:
            station.halt = halt
            station.stop()
            if last is None or last.body["at_utc_ms"] != halt.utc_ms:
                self.record(HALT, STATION, {"reason": halt.reason, "at_utc_ms": halt.utc_ms})

    def _take_up_stop(self) -> None:
        """One that was asked for while the station was frozen or not running."""
        stop = PendingStop.read(self._station.store.folder)
        if stop is None or (self._stop_is_noted and self._station.mode == Mode.OFF):
            return
        if stop.action != "stop":
            self._emergency_stop({}, stop.author)
        elif not self._stop_is_noted:
            self._stop({}, stop.author)

    def _enter(self, mode: Mode, action: str, author: str, **more: Any) -> None:
        station, folder = self._station, self._station.store.folder
        station.mode = mode
        self.record(MODE, author, {"mode": mode, "action": action, **more})
        self._stop_is_noted = mode in (Mode.OFF, Mode.FINISHING)
        if self._stop_is_noted:
            # The store may be full, and the station may die before it has room again.
            PendingStop("stop" if mode == Mode.FINISHING else "emergency_stop", author).write(folder)
        else:
            station.halt = None
            Halt.remove(folder)
            PendingStop.remove(folder)

    def _start(self, _: dict[str, Any], author: str) -> str:
        self._need_no_fault()
        self._withdraw_commands()
        waited = self._station.recovery.start_ms is not None
        if self._station.automatic and not waited:
            return "It is measuring already."
        if waited:
            self._station.recovery.cleared_by(author, self._station.utc_ms(), [])
        self._enter(Mode.MEASURING, "start", author)
        return "Starting." if self._station.link.connected else "It will start when the board answers."

    def _stop(self, _: dict[str, Any], author: str) -> str | Answer:
        if self._station.mode in (Mode.SERVICE, Mode.OFF) or self._is_setting():
            return self._switch_off("stop", author)
        self._withdraw_commands()
        self._enter(Mode.FINISHING, "stop", author)
        return "Everything goes off when the running cycle has ended."

    def _emergency_stop(self, _: dict[str, Any], author: str) -> Answer:
        return self._switch_off("emergency stop", author)

    def _switch_off(self, action: str, author: str) -> Answer:
        answer = Answer()
        self._awaited.append(_Awaited(answer, time.monotonic() + _BOARD_WAIT_S, None))

        def on_reply(refusal: str | None) -> None:
            if answer.done():
                return
            if refusal:
                answer.set_exception(FidoxError(refusal))
            else:
                answer.set_result({"message": SWITCHED_OFF})

        self._station.stop(on_reply)
        self._enter(Mode.OFF, action, author)
        return answer

    def _ignite(self, arguments: dict[str, Any], author: str) -> str | Answer:
        station, (_, status) = self._station, self._board()
        faults = station.recovery.faults()
        if any(fault["code"] != "ignition_failed" for fault in faults):
            self._need_no_fault()
        stopped = station.mode not in (Mode.MEASURING, Mode.STANDBY)
        if station.mode == Mode.FINISHING and status.state == protocol.RUNNING:
            raise FidoxError("a cycle is running, and the board keeps the flame lit until it ends")
        if not stopped and not faults and status.state != protocol.OFF:
            return "The flame is on or being lit, and the board relights it by itself."
        note_clearing = self._clearing(author)

        def light() -> None:
            if faults:
                note_clearing()
            if stopped:
                self._enter(Mode.STANDBY, "ignite", author)

        # With nothing to clear, a command that does nothing shows that the board is there to be lit now.
        body = {"do": protocol.CLEAR if faults else protocol.CANCEL}
        return self._command(body, "Heating the detector, then lighting the flame.", light)

    def _calibrate(self, _: dict[str, Any], author: str) -> str:
        station = self._station
        if not station.automatic:
            raise FidoxError("the station is not measuring; it calibrates by itself when it is started")
        station.analysis.request_calibration(station.store, author, station.utc_ms())
        if station.link.connected:
            station.link.send({"do": protocol.CANCEL})
        return "It calibrates as soon as the running cycle has ended."

    def _clear(self, arguments: dict[str, Any], author: str) -> Answer:
        self._board()
        note_clearing = self._clearing(author)
        if arguments.get("relearn") is not True:
            return self._command({"do": protocol.CLEAR}, "Cleared.", note_clearing)

        def note() -> None:
            note_clearing()
            self.record("heating constants forgotten", author, {})

        message = "Cleared. The board will learn afresh how its zones heat."
        return self._command({"do": protocol.CLEAR, "relearn": True}, message, note)

    def _clearing(self, author: str) -> Callable[[], None]:
        """What notes that the present faults were cleared."""
        recovery, utc_ms = self._station.recovery, self._station.utc_ms()
        faults = recovery.faults()
        return lambda: self._unwritten.append(lambda: recovery.cleared_by(author, utc_ms, faults))

    def _set(self, arguments: dict[str, Any], author: str) -> Answer:
        station, (boot, status) = self._station, self._board()
        self._need_no_fault()
        if station.store_error:
            raise FidoxError(f"the store cannot be written: {station.store_error}")
        name, value = str(arguments["output"]), _setting(arguments["value"], boot, str(arguments["output"]))
        if self._is_setting():
            raise FidoxError("the last setting is still on its way to the board")
        # Only what the board took counts, so that a setting that failed does not ride along with this one.
        taken = (status.program, self._service_program)
        last = next((each for each in reversed(station.store.cycles.open()) if each.program["id"] in taken), None)
        if last and last.kind == SERVICE and last.boot == boot.id:
            held = last.detail["set"]
        else:
            # Not the running step's settings, which may be a hot cell or an open cryogen valve.
            live = status.state != protocol.OFF and station.mode not in (Mode.SERVICE, Mode.OFF)
            held = station.analysis.method.file.standby if live else {}
        settings = held | {name: value}
        program = compile_service(settings, boot.description, SERVICE_S)
        detail = {"set": settings}
        station.store.cycles.plan(boot.id, station.method_id, SERVICE_CYCLE, SERVICE, program, detail, status.at_ms)

        def enter() -> None:
            self._service_program = program["id"]
            self._enter(Mode.SERVICE, "set", author, output=name, value=value)

        message = f"{name} is set. Everything goes off in {SERVICE_S // 60} minutes, unless more is set."
        return self._command({"do": protocol.RUN, "program": program, "replace": True}, message, enter)

    def _check_method(self, arguments: dict[str, Any], _: str) -> str:
        return f"The board can run {self._checked(arguments).method.file.name}."

    def _use_method(self, arguments: dict[str, Any], author: str) -> str:
        station, analysis = self._station, self._checked(arguments)
        method = analysis.method
        method_id = station.store.cycles.add_method(method.text, analysis.resolved_settings())
        station.next_analysis = None if method_id == station.method_id else analysis
        self.record(METHOD, author, {"name": method.file.name, "method": method_id, "instead_of": self._launched[0]})
        if station.next_analysis is None:
            return f"{method.file.name} is the method in use."
        return f"{method.file.name} takes over after the running cycle, with a start-up and new calibrations."

    def _checked(self, arguments: dict[str, Any]) -> Analysis:
        boot, _ = self._board()
        folder = self._launched[1] / arguments.get("folder", "")
        method = parse_method(arguments["text"], arguments.get("source") or "the method", folder)
        analysis = analysis_for(method)
        analysis.check_board(boot.description)
        check_method(method, boot.description)
        return analysis

    def _board(self) -> tuple[Boot, Status]:
        link = self._station.link
        if link.boot is None or link.status is None or not link.connected:
            raise FidoxError("the board does not answer")
        return link.boot, link.status

    def _need_no_fault(self) -> None:
        for fault in self._station.recovery.faults():
            raise FidoxError(f"the fault {fault['code']} ({fault['source']}) must be cleared first. {fault['advice']}")

    def _is_setting(self) -> bool:
        return any(each.body and each.body["do"] == protocol.RUN and not each.given_up for each in self._awaited)

    def _withdraw_commands(self) -> None:
        """A reply to an earlier action must not undo a later one."""
        for each in self._awaited:
            if each.body:
                self._station.link.withdraw(each.body)

    def _command(self, body: dict[str, Any], message: str, on_success: Callable[[], None]) -> Answer:
        answer = Answer()
        awaited = _Awaited(answer, time.monotonic() + _BOARD_WAIT_S, body)
        self._awaited.append(awaited)

        def on_reply(refusal: str | None) -> None:
            if answer.done():
                return
            if refusal is None and awaited.given_up:
                # The station was frozen between the board's reply and reading it.
                refusal = UNANSWERED
            if refusal == UNANSWERED and body["do"] == protocol.CANCEL:
                refusal = NOT_SENT
            if refusal:
                answer.set_exception((Unconfirmed if refusal == UNANSWERED else FidoxError)(refusal))
                return
            on_success()
            answer.set_result({"message": message})

        self._station.link.send(body, on_reply, within_s=_COMMAND_LIFE_S)
        return answer


def _setting(value: object, boot: Boot, name: str) -> object:
    """From the text that was typed to what a method file would hold."""
    output = boot.description["outputs"].get(name)
    if output is None:
        raise InputError(f"the board has no output {name:.40}; it has {', '.join(boot.description['outputs'])}")
    text = str(value).strip()
    if "positions" in output:
        return text
    if not output["unit"]:
        return {"on": True, "true": True, "1": True, "off": False, "false": False, "0": False}.get(text.lower(), text)
    if text.lower() == "off":
        return "off" if output["kind"] == "heater" else 0
    try:
        return float(text)
    except ValueError:
        return text
