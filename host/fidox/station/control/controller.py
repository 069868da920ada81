"""Carries out an operator's actions on a station, and keeps the audit trail of them."""

import sqlite3
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from fidox.config.method import parse_method
from fidox.errors import FidoxError, InputError
from fidox.station.analyses import Analysis, analysis_for, stored_analysis
from fidox.station.control.channel import Answer
from fidox.station.control.snapshot import snapshot
from fidox.station.link import Status
from fidox.station.programs import check_method, compile_service
from fidox.station.records import SERVICE, Boot
from fidox.station.station import Listener, Mode, Station
from fidox_shared import protocol

MODE, METHOD = "mode", "method chosen"
SERVICE_S = 1800

_BOARD_WAIT_S = 6.0
_UNCONFIRMED = (
    "the board has NOT confirmed the stop. It will be stopped as soon as it answers;"
    " if there is any danger, cut its power and close the hydrogen by hand"
)

Action = Callable[[dict[str, Any], str], str | Answer]


class Controller(Listener):
    """A stop, and a method chosen in place of the one that the station was started with, outlast a restart."""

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
        self._awaited: list[tuple[float, Answer, Callable[[], str]]] = []
        self._launched = station.method_id, station.analysis.method.folder
        journal = station.store.journal
        if last := journal.last(MODE):
            station.mode = Mode(last.body["mode"])
        if (last := journal.last(METHOD)) and last.body["instead_of"] == station.method_id:
            station.use(stored_analysis(station.store, last.body["method"]))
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
        for deadline_s, answer, give_up in self._awaited:
            if not answer.done() and time.monotonic() > deadline_s:
                answer.set_exception(FidoxError(give_up()))
        self._awaited = [each for each in self._awaited if not each[1].done()]
        try:
            while self._unwritten:
                self._unwritten[0]()
                self._unwritten.popleft()
        except sqlite3.OperationalError:
            return

    def record(self, topic: str, author: str, body: dict[str, Any]) -> None:
        """The entry waits while the store cannot be written; the action does not."""
        utc_ms = self._station.utc_ms()
        self._unwritten.append(lambda: self._station.store.journal.add(utc_ms, topic, author, body))

    def _enter(self, mode: Mode, action: str, author: str, **more: Any) -> None:
        self._station.mode = mode
        self.record(MODE, author, {"mode": mode, "action": action, **more})

    def _start(self, _: dict[str, Any], author: str) -> str:
        self._need_no_fault()
        waited = self._station.recovery.start_ms is not None
        if self._station.automatic and not waited:
            return "It is measuring already."
        if waited:
            self._station.recovery.cleared_by(author, self._station.utc_ms(), [])
        self._enter(Mode.MEASURING, "start", author)
        return "Starting." if self._station.link.connected else "It will start when the board answers."

    def _stop(self, _: dict[str, Any], author: str) -> str | Answer:
        if self._station.mode in (Mode.SERVICE, Mode.OFF):
            return self._switch_off("stop", author)
        self._enter(Mode.FINISHING, "stop", author)
        return "Everything goes off when the running cycle has ended."

    def _emergency_stop(self, _: dict[str, Any], author: str) -> Answer:
        return self._switch_off("emergency stop", author)

    def _switch_off(self, action: str, author: str) -> Answer:
        answer, on_reply = self._await("All outputs are off.", lambda: _UNCONFIRMED)
        self._station.stop(on_reply)
        self._enter(Mode.OFF, action, author)
        return answer

    def _ignite(self, arguments: dict[str, Any], author: str) -> str | Answer:
        station, (_, status) = self._station, self._board()
        faults = station.recovery.faults()
        if any(fault["code"] != "ignition_failed" for fault in faults):
            self._need_no_fault()
        if station.mode not in (Mode.MEASURING, Mode.STANDBY):
            if station.mode == Mode.FINISHING and status.state == protocol.RUNNING:
                raise FidoxError("a cycle is running, and the board keeps the flame lit until it ends")
            self._enter(Mode.STANDBY, "ignite", author)
        elif not faults and status.state != protocol.OFF:
            return "The flame is on or being lit, and the board relights it by itself."
        message = "Heating the detector, then lighting the flame."
        return self._clear(arguments, author, message) if faults else message

    def _calibrate(self, _: dict[str, Any], author: str) -> str:
        station = self._station
        if not station.automatic:
            raise FidoxError("the station is not measuring; it calibrates by itself when it is started")
        station.analysis.request_calibration(station.store, author, station.utc_ms())
        if station.link.connected:
            station.link.send({"do": protocol.CANCEL})
        return "It calibrates as soon as the running cycle has ended."

    def _clear(self, _: dict[str, Any], author: str, message: str = "Cleared.") -> Answer:
        self._board()
        recovery, utc_ms = self._station.recovery, self._station.utc_ms()
        faults = recovery.faults()

        def note() -> None:
            self._unwritten.append(lambda: recovery.cleared_by(author, utc_ms, faults))

        return self._command({"do": protocol.CLEAR}, message, note)

    def _set(self, arguments: dict[str, Any], author: str) -> Answer:
        station, (boot, status) = self._station, self._board()
        self._need_no_fault()
        if station.store_error:
            raise FidoxError(f"the store cannot be written: {station.store_error}")
        name, value = str(arguments["output"]), _setting(arguments["value"], boot, str(arguments["output"]))
        last = next(reversed(station.store.cycles.open()), None)
        if last and last.kind == SERVICE and last.boot == boot.id:
            held = last.detail["set"]
        else:
            # Not the running step's settings, which may be a hot cell or an open cryogen valve.
            live = status.state != protocol.OFF and station.mode not in (Mode.SERVICE, Mode.OFF)
            held = station.analysis.method.file.standby if live else {}
        settings = held | {name: value}
        program = compile_service(settings, boot.description, SERVICE_S)
        detail = {"set": settings}
        station.store.cycles.plan(boot.id, station.method_id, "service mode", SERVICE, program, detail, status.at_ms)
        self._enter(Mode.SERVICE, "set", author, output=name, value=value)
        message = f"{name} is set. Everything goes off in {SERVICE_S // 60} minutes, unless more is set."
        return self._command({"do": protocol.RUN, "program": program, "replace": True}, message)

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

    def _command(self, body: dict[str, Any], message: str, on_success: Callable[[], None] | None = None) -> Answer:
        def give_up() -> str:
            # It must not take effect hours later, when a cable is plugged in again.
            self._station.link.withdraw(body)
            return "the board did not answer"

        answer, on_reply = self._await(message, give_up, on_success)
        self._station.link.send(body, on_reply)
        return answer

    def _await(
        self, message: str, give_up: Callable[[], str], on_success: Callable[[], None] | None = None
    ) -> tuple[Answer, Callable[[str | None], None]]:
        answer = Answer()
        self._awaited.append((time.monotonic() + _BOARD_WAIT_S, answer, give_up))

        def on_reply(refusal: str | None) -> None:
            if answer.done():
                return
            if refusal:
                answer.set_exception(FidoxError(refusal))
                return
            if on_success:
                on_success()
            answer.set_result({"message": message})

        return answer, on_reply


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
