"""The firmware's commands and step programs, driven over its link with the msgpack package."""

import msgpack
import pytest

from fidox.config.method import load_method
from fidox_hil.emulator import Emulator
from fidox_shared import protocol
from fidox_shared.framing import Deframer, frame


class Wire:
    def __init__(self, emulator):
        self.emulator, self.bench, self.messages, self.deframer, self.number = (
            emulator,
            emulator.bench,
            [],
            Deframer(),
            0,
        )
        self.send(protocol.HELLO, None, None, None)
        self.run(3)
        self.boot = self.messages[0][1]

    def send(self, *message):
        self.emulator.transport.write(frame(msgpack.packb(message)))

    def run(self, seconds):
        self.emulator.advance(seconds)
        self.messages += map(msgpack.unpackb, self.deframer.feed(self.emulator.transport.read()))

    def command(self, body, number=None):
        self.number = number or self.number + 1
        self.send(protocol.COMMAND, self.boot, self.number, body)
        heard = len(self.messages)
        # The board spreads a program over passes. A host repeats a command that has had no reply in a second.
        for _ in range(20):
            self.run(0.05)
            if any(message[0] == protocol.REPLY for message in self.messages[heard:]):
                return self.last(protocol.REPLY)["error"]
        raise AssertionError("no reply within a second")

    def start(self, *steps, program_id=1, replace=True):
        steps = [{"name": f"step {index}"} | step for index, step in enumerate(steps)]
        return self.command({"do": "run", "replace": replace, "program": {"id": program_id, "steps": steps}})

    def last(self, kind):
        return next(message[4] for message in reversed(self.messages) if message[0] == kind)

    def events(self, what):
        numbered = {m[2]: m[4] | {"at_s": m[3] + m[4]["ms"] / 1000} for m in self.messages if m[0] == protocol.EVENT}
        return [event for event in numbered.values() if event["what"] == what]


@pytest.fixture
def wire():
    with Emulator(load_method("aerosol")) as emulator:
        yield Wire(emulator)


def test_the_board_describes_itself_and_starts_with_everything_off(wire):
    description = wire.last(protocol.DESCRIPTION)
    fid = next(channel for channel in description["channels"] if channel["name"] == "fid_pa")
    assert description["protocol"] == 1
    assert fid["scale"][0] / fid["scale"][1] == 2.5 * 10_000 / 2**23
    assert description["outputs"]["cell_c"]["max"] == 350_000
    assert wire.last(protocol.STATUS)["state"] == "off"
    assert not any(pin.high for pin in wire.bench.wires.values())


def test_step_times_do_not_add_up_errors_and_the_queued_program_follows(wire):
    wire.start(*[{"ms": 1030}] * 20)
    assert wire.start({"ms": 1000, "set": {"pump": 1}}, program_id=2, replace=False) is None
    assert wire.start({"ms": 1}, program_id=3, replace=False) == "a program is already waiting"
    wire.run(24)
    steps = wire.events("step")
    assert [step["program"] for step in steps] == [1] * 20 + [2]
    assert steps[-1]["at_s"] - steps[0]["at_s"] == pytest.approx(20.6, abs=0.15)
    assert wire.last(protocol.STATUS)["state"] == "holding"
    assert wire.bench.switches["pump"].high


def test_a_repeated_command_does_nothing_twice(wire):
    run = {"do": "run", "replace": True, "program": {"id": 1, "steps": [{"name": "wait", "ms": 9000}]}}
    assert [wire.command(run, number=1) for _ in range(3)] == [None] * 3
    wire.run(0.5)
    assert len(wire.events("step")) == 1


def test_a_command_meant_for_an_earlier_boot_is_ignored(wire):
    program = {"id": 1, "steps": [{"name": "pump", "ms": 9000, "set": {"pump": 1}}]}
    wire.send(protocol.COMMAND, wire.boot ^ 1, 1, {"do": "run", "replace": True, "program": program})
    wire.run(3)
    assert not wire.bench.switches["pump"].high


def test_a_heater_follows_its_ramp_and_holds(wire):
    cell = wire.bench.zones["cell"]
    wire.start({"ms": 200_000, "set": {"cell_c": 200_000}, "ramp": {"cell_c": 120_000}})
    began_c = cell.true_c
    wire.run(60)
    assert cell.true_c == pytest.approx(began_c + 120, abs=4)
    seen = []
    wire.bench.observers.append(lambda: seen.append(cell.true_c))
    wire.run(120)
    assert max(seen) < 206
    assert seen[-200:] == pytest.approx([200] * 200, abs=1)


def test_a_step_waits_for_its_condition(wire):
    wire.start({"ms": 0, "set": {"cell_c": 100_000}, "until": {"cell_c": [80_000, 999_000]}, "limit_ms": 60_000})
    while not wire.events("end"):
        wire.run(0.1)
    assert 79 < wire.bench.zones["cell"].sensor_c < 83


def test_a_wait_that_never_ends_is_a_fault_with_everything_off(wire):
    step = {"ms": 0, "set": {"pump": 1, "air_sccm": 300_000}, "until": {"flame": [1, 1]}, "limit_ms": 3000}
    wire.start(step)
    wire.run(7)
    assert [(alarm["code"], alarm["source"]) for alarm in wire.events("alarm")] == [("step_timeout", "flame")]
    assert wire.events("end")[0]["outcome"] == "aborted"
    assert not any(pin.high for pin in wire.bench.wires.values())
    assert wire.bench.flows["air"].setpoint_sccm == 0
    assert "fault is latched" in wire.start(step)


def test_a_program_planned_before_a_stop_does_not_start_after_it(wire):
    wire.start({"ms": 9000, "set": {"pump": 1}})
    wire.command({"do": "stop"})
    assert "outputs are off" in wire.start({"ms": 9000, "set": {"pump": 1}}, program_id=2, replace=False)
    assert not wire.bench.switches["pump"].high
