"""What a scenario can do with any instrument, real or emulated: command it, wait, and judge."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from fidox.config.hardware import Hardware
from fidox.config.method import STARTUP, Cycle, Method, Step
from fidox.methods.common.programs import compile_cycle
from fidox.station.board.transport import Transport
from fidox_hil.rig.client import Client
from fidox_shared import protocol

Condition = Callable[[], object]

_ANSWER_S = 10


class Failure(Exception):
    """The instrument did the wrong thing."""


class Misreport(Failure):
    """The board said the wrong thing."""


class Rig(ABC):
    """Unless `faults_expected`, a fault ends any wait at once, with the board's advice."""

    def __init__(self, method: Method, hardware: Hardware, transport: Transport) -> None:
        self.method = method
        self.hardware = hardware
        self.client = Client(transport)
        self.faults_expected = False
        self._last_command = 0

    @property
    @abstractmethod
    def now_s(self) -> float:
        """The instrument's time."""

    @abstractmethod
    def value(self, channel: str) -> float:
        """What the channel measures, as truly as this rig can know it."""

    @abstractmethod
    def _turn(self) -> None:
        """Let a moment pass."""

    @abstractmethod
    def _link_clock_s(self) -> float:
        """The time by which the board is given up on, which runs whether or not it speaks."""

    def near(self, channel: str, wanted: float, margin: float) -> Condition:
        return lambda: abs(self.value(channel) - wanted) <= margin

    def wait(self, seconds: float) -> None:
        self.keeps(lambda: True, seconds, "")

    def until(self, condition: Condition, within_s: float, what: str) -> None:
        """Fail unless `what` comes about in time."""
        end_s = self.now_s + within_s
        while not condition():
            if self.now_s >= end_s:
                raise Failure(f"not within {within_s:g} s: {what}")
            self._watched_turn()

    def keeps(self, condition: Condition, seconds: float, what: str) -> None:
        """Fail unless `what` is so for all of that time."""
        start_s = self.now_s
        while self.now_s < start_s + seconds:
            self._watched_turn()
            if not condition():
                raise Failure(f"no longer so after {self.now_s - start_s:.1f} s: {what}")

    def connect(self) -> None:
        client = self.client
        self._ask(lambda: client.send(protocol.HELLO), lambda: client.status)
        self._last_command = max(self._last_command, client.status["command"])

    def begin(self) -> None:
        """Make ready for a scenario."""
        self.connect()
        self.client.acknowledge_from_now()

    def command(self, action: str, **details: Any) -> str | None:
        """Returns why the board refused, or None."""
        client = self.client
        number = self._last_command = self._last_command + 1
        self._ask(
            lambda: client.send(protocol.COMMAND, number, {"do": action, **details}),
            lambda: client.reply.get("command") == number,
        )
        refusal: str | None = client.reply["error"]
        return refusal

    def send(self, action: str, **details: Any) -> None:
        """A command whose answer is not waited for."""
        self._last_command += 1
        self.client.send(protocol.COMMAND, self._last_command, {"do": action, **details})

    def state(self) -> str:
        """By a status that is sent from now on, after the last command."""
        client, old = self.client, self.client.status
        self._ask(
            lambda: None,
            lambda: client.status is not old and client.status.get("command", -1) >= self._last_command,
        )
        return str(client.status["state"])

    def program(self, *steps: Step) -> dict[str, Any]:
        cycles = {"rig": Cycle(kind=STARTUP, steps=list(steps))}
        method = replace(self.method, file=self.method.file.model_copy(update={"standby": {}, "cycles": cycles}))
        return compile_cycle(method, "rig", self.client.description, self._last_command)

    def run(self, *steps: Step) -> None:
        if refusal := self.command(protocol.RUN, program=self.program(*steps), replace=True):
            raise Misreport(f"the board refused a good program: {refusal}")

    def set(self, **settings: Any) -> None:
        """In a method file's words. The board holds them, as it does at the end of any program."""
        self.run(Step(name="set", set=settings))

    def reports(self, code: str, source: str, *, fault: bool = True, within_s: float = _ANSWER_S) -> None:
        """The alarm must be in the record, from which results are flagged, and stay in the status."""
        wanted = {"code": code, "source": source, "fault": fault}.items()

        def reported() -> bool:
            lists = (self.client.events, self.client.status.get("alarms", []))
            return all(any(wanted <= alarm.items() and alarm["advice"] for alarm in each) for each in lists)

        try:
            self.until(reported, within_s, f"the alarm {code} of {source}")
        except Failure as failure:
            raise Misreport(str(failure)) from None

    def faults(self) -> list[str]:
        alarms = self.client.status.get("alarms", [])
        return [f"{alarm['code']} of {alarm['source']}. {alarm['advice']}" for alarm in alarms if alarm["fault"]]

    def _watched_turn(self) -> None:
        self._turn()
        if not self.faults_expected and self.client.status.get("state") == protocol.FAULT:
            raise Failure(f"the board tripped: {' '.join(self.faults())}")

    def _ask(self, send: Callable[[], None], answered: Condition) -> None:
        for _ in range(_ANSWER_S):
            send()
            repeat_s = self._link_clock_s() + 1
            while self._link_clock_s() < repeat_s:
                self._turn()
                if answered():
                    return
        raise Misreport(f"the board gave no answer in {_ANSWER_S} s")
