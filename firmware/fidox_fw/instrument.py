"""The board's state, its commands and one pass of its loop."""

from fidox_fw.alarms import Alarms
from fidox_fw.assembly import assemble
from fidox_fw.link import Link
from fidox_fw.outbox import Outbox
from fidox_fw.parts.base import Parts
from fidox_fw.recorder import FRAME_MS, Recorder
from fidox_fw.sequencer import Sequencer
from fidox_shared import __version__, protocol
from fidox_shared.program import ProgramError, check_program

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.ports import Port

# Just under two ADC samples, so that control runs on every second pass.
_CONTROL_MS = 90


class Instrument:
    def __init__(self, port: "Port", hardware: "dict[str, Any]") -> None:
        identity = port.identity()
        self.exiting = False
        self._port = port
        self._outbox = Outbox(hardware["buffer_kib"] * 1024)
        self.recorder = Recorder(identity["boot"], self._outbox)
        self.alarms = Alarms(self.recorder)
        self.parts = Parts(port, hardware, self.recorder, self.alarms)
        assemble(self.parts)
        self.sequencer = Sequencer(self.parts)
        self.description: "dict[str, Any]" = {
            "protocol": protocol.PROTOCOL_VERSION,
            "firmware": __version__,
            "name": hardware["name"],
            "identity": identity,
            "channels": self.recorder.descriptions,
            "outputs": {name: output.description for name, output in self.parts.outputs.items()},
        }
        self.link = Link(port.host_stream(), self._outbox, self.recorder, self.description, self._execute)
        self._master_relay = port.output_pin(hardware["master_relay_pin"])
        self._unattended_ms = hardware["unattended_min"] * 60000
        self._live = False
        self._control_ms = 0
        self._status_ms = 0
        self._ticks = port.ticks_ms()

    def sample(self) -> int:
        """Read the devices and drive the pins. Allocates nothing while all is well. Returns the time gone by."""
        ticks = self._port.ticks_ms()
        elapsed_ms = (ticks - self._ticks) & protocol.COUNTER_MASK
        self._ticks = ticks
        self.recorder.frame_ms += elapsed_ms
        for poll in self.parts.polls:
            poll(elapsed_ms)
        return elapsed_ms

    def step(self) -> None:
        elapsed_ms = self.sample()
        self._control_ms += elapsed_ms
        if self._control_ms >= _CONTROL_MS:
            self._control(self._control_ms)
            self._control_ms = 0
        if self.recorder.frame_ms >= FRAME_MS:
            self.recorder.flush()
        self._status_ms += elapsed_ms
        if self._status_ms >= FRAME_MS:
            self._status_ms = 0
            self.link.notify(protocol.STATUS, self._status())
        self.link.poll(elapsed_ms)

    def switch_off(self, reason: str) -> None:
        """Every output off; reporting comes after, since it can fail."""
        self._master_relay.set(False)
        for output in self.parts.outputs.values():
            output.off()
        was_live, self._live = self._live, False
        self.sequencer.abort()
        if was_live:
            self.recorder.event(protocol.SHUTDOWN, reason=reason)

    def _control(self, elapsed_ms: int) -> None:
        self.alarms.age(elapsed_ms)
        for control in self.parts.controls:
            control(elapsed_ms)
        if not self.alarms.tripped:
            self.sequencer.control(elapsed_ms)
        if self._live:
            if self.alarms.tripped:
                self.switch_off("fault")
            elif self._abandoned():
                self.switch_off("no host")

    def _abandoned(self) -> bool:
        """Outputs keep what the last program left, but not for ever with nobody to send the next."""
        return self.sequencer.program is None and self.link.silent_ms > self._unattended_ms

    def _state(self) -> str:
        if self.alarms.tripped:
            return protocol.FAULT
        if not self._live:
            return protocol.OFF
        return protocol.HOLDING if self.sequencer.program is None else protocol.RUNNING

    def _status(self) -> "dict[str, Any]":
        sequencer = self.sequencer
        return {
            "state": self._state(),
            "program": sequencer.program and sequencer.program["id"],
            "queued": sequencer.queued and sequencer.queued["id"],
            "step": sequencer.index,
            "step_ms": sequencer.step_ms,
            "alarms": self.alarms.latched,
            "setpoints": {name: output.setpoint for name, output in self.parts.outputs.items()},
            "readings": self.recorder.readings(),
            "command": self.link.last_command,
            "next": self._outbox.next,
        }

    def _execute(self, command: "Any") -> "str | None":
        """Carry out a command. Returns why it was refused, or None."""
        action = command.get("do") if isinstance(command, dict) else None
        if action not in (protocol.STOP, protocol.EXIT) and self._has_expired(command):
            return protocol.EXPIRED
        if action == protocol.RUN:
            return self._run(command.get("program"), command.get("replace") is True)
        if action == protocol.CANCEL:
            self.sequencer.cancel_queued()
        elif action == protocol.CLEAR:
            if self.alarms.tripped:
                self.switch_off("fault")
            return self.alarms.clear(command)
        elif action in (protocol.STOP, protocol.EXIT):
            self.switch_off(action)
            self.exiting = self.exiting or action == protocol.EXIT
        else:
            return "unknown command"
        return None

    def _has_expired(self, command: "Any") -> bool:
        """A command that was held up on its way must not act after its sender has given it up."""
        by_s = command.get("by_s") if isinstance(command, dict) else None
        return type(by_s) is int and self.recorder.frame_s + self.recorder.frame_ms // 1000 > by_s

    def _run(self, program: "Any", replace: bool) -> "str | None":
        if self.exiting:
            return "the firmware is stopping"
        if self.alarms.tripped:
            return "a fault is latched: mend its cause and clear it"
        try:
            check_program(program, self.description)
        except ProgramError as error:
            return str(error)
        if replace:
            self.sequencer.make_way_for(program)
        elif self.sequencer.queued is not None:
            return "a program is already waiting"
        elif not self._live:
            # It was planned to follow a cycle that has been cut short since.
            return "the outputs are off: only a program that replaces may start from there"
        self._live = True
        self._master_relay.set(True)
        self.sequencer.submit(program)
        return None
