"""A command that timed out is never carried out later, except a stop."""

import json
import socket
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, suppress

import pytest

from fidox.config.method import load_method
from fidox.errors import FidoxError
from fidox.results.audit import audit_log
from fidox.station.board.link import BoardLink
from fidox.station.control import channel
from fidox.station.control.channel import ControlServer, NoAnswer, ask
from fidox.station.control.controller import Controller
from fidox.station.station import Mode
from fidox.store import Store
from fidox_hil import station_faults
from fidox_hil.emulator import Emulator
from fidox_hil.simulation import Simulation
from fidox_shared import protocol
from support.quick import NO_CHECKS, brisk, eventually


@pytest.fixture
def frozen(tmp_path):
    """A station's socket that nobody polls yet. `handled` has the answer to each action, which is never given."""

    def handle(action, arguments, author):
        return server.handled.setdefault(action, Future())

    with closing(ControlServer(tmp_path, handle)) as server:
        server.handled = {}
        yield server


def send_by_hand(folder, action, **more):
    where = json.loads((folder / "control.json").read_text())
    caller = socket.socket(socket.AF_UNIX if isinstance(where["address"], str) else socket.AF_INET)
    caller.connect(where["address"] if isinstance(where["address"], str) else tuple(where["address"]))
    request = {"secret": where["secret"], "action": action, "arguments": {}, "author": ""} | more
    caller.sendall(json.dumps(request).encode() + b"\n")
    return caller


def test_of_the_requests_that_a_frozen_station_finds_only_the_stops_are_carried_out(frozen, tmp_path):
    said = {}
    for action in ("ignite", "start", "set", "clear", "calibrate", "use_method", "stop", "emergency_stop"):
        with pytest.raises(NoAnswer) as silence:
            ask(tmp_path, action, wait_s=0.01)
        said[action] = str(silence.value)
    frozen.poll()
    assert set(frozen.handled) == {"stop", "emergency_stop"}
    assert "Nothing was done, and nothing will be" in said["ignite"]
    assert "NOT confirmed. It will be carried out" in said["emergency_stop"]


def test_the_request_of_a_caller_that_has_gone_or_is_itself_frozen_is_dropped(frozen, tmp_path):
    send_by_hand(tmp_path, "ignite", by_s=time.monotonic() + 1000).close()
    with send_by_hand(tmp_path, "start", by_s=time.monotonic() - 1):
        frozen.poll()
    assert frozen.handled == {}


def test_a_request_that_was_taken_up_is_not_called_undone_and_ends_with_its_caller(frozen, tmp_path, monkeypatch):
    monkeypatch.setattr(channel, "_ANSWER_S", 0)
    with ThreadPoolExecutor(1) as pool:
        asked = pool.submit(ask, tmp_path, "set")
        eventually(lambda: frozen.poll() or asked.done())
    with pytest.raises(channel.Unconfirmed, match="not known whether this was done"):
        asked.result()
    frozen.poll()
    assert frozen.handled["set"].cancelled()


class HeldUp:
    """A line whose buffer keeps what the host writes until `release`."""

    def __init__(self, transport):
        self.transport, self.held, self.read = transport, None, transport.read

    def write(self, data):
        (self.transport.write if self.held is None else self.held.extend)(data)

    def release(self):
        held, self.held = self.held, None
        self.transport.write(bytes(held))


class ScaledClock:
    def __init__(self, emulator, speed):
        self.utc_ms, self.monotonic_s = emulator.utc_ms, lambda: emulator.monotonic_s() / speed


@pytest.mark.parametrize("speed", [0.5, 1, 8])
@pytest.mark.parametrize(("held_s", "carried_out"), [(3, True), (10.3, False)])
def test_a_command_held_up_on_the_line_acts_only_while_its_sender_waits(tmp_path, speed, held_s, carried_out):
    emulator = Emulator(load_method("aerosol"), virtual_time=speed != 1)
    with emulator, Store(tmp_path, station=True) as store:
        line, replies = HeldUp(emulator.transport), []
        link = BoardLink(line, store, ScaledClock(emulator, speed))

        def run(host_s):
            for _ in range(round(10 * host_s)):
                emulator.advance(0.1 * speed)
                link.poll()

        run(12)
        line.held = bytearray()
        program = {"id": 1, "steps": [{"name": "on", "ms": 900_000, "set": {"pump": 1}}]}
        link.send({"do": protocol.RUN, "program": program, "replace": True}, replies.append)
        run(held_s)
        line.release()
        run(7)
        assert (emulator.bench.switches["pump"].high, replies == [None]) == (carried_out, carried_out)
        assert link.answered


@pytest.fixture
def simulation(tmp_path):
    with Simulation(brisk(NO_CHECKS), tmp_path) as simulation:
        simulation.controller = Controller(simulation.station)
        simulation.run(20)
        yield simulation


def do(simulation, action, **arguments):
    answer = simulation.controller.handle(action, arguments, "tester")
    simulation.run(30, until=answer.done)
    return answer.result(0)


def powered_within(simulation, seconds):
    bench, seen = simulation.emulator.bench, set()
    bench.observers.append(lambda: seen.add(bench.master_relay.high))
    simulation.run(seconds)
    return True in seen


def restart(simulation):
    simulation.kill_host(0)
    simulation.run(0.5)
    simulation.controller = Controller(simulation.station)


@pytest.mark.parametrize(("action", "arguments"), [("ignite", {}), ("set", {"output": "flame", "value": "on"})])
def test_an_action_that_the_board_never_got_leaves_a_stopped_station_stopped(simulation, action, arguments):
    do(simulation, "emergency_stop")
    simulation.run(4)
    station_faults.cable_pulled(simulation, 40)
    with pytest.raises(FidoxError, match="did not answer"):
        do(simulation, action, **arguments)
    assert (powered_within(simulation, 70), simulation.station.mode) == (False, Mode.OFF)


def test_a_setting_that_failed_ends_no_cycle_and_does_not_ride_along_with_the_next(simulation):
    cycle = simulation.station.running_cycle()
    for then_more in (False, True):
        station_faults.cable_pulled(simulation, 6)
        with pytest.raises(FidoxError, match="not known whether"):
            do(simulation, "set", output="pump", value="on")
        if then_more:
            do(simulation, "set", output="cell_c", value=50)
        simulation.run(20)
        assert (simulation.station.running_cycle().id == cycle.id) != then_more
        assert not simulation.emulator.bench.switches["pump"].high


@pytest.mark.parametrize("interruption", ["the caller goes", "the station freezes", "a stop follows"])
def test_a_reply_that_nobody_waits_for_lights_nothing(simulation, monkeypatch, interruption):
    do(simulation, "emergency_stop")
    simulation.run(4)
    answer = simulation.controller.handle("ignite", {}, "tester")
    if interruption == "the caller goes":
        answer.cancel()
    elif interruption == "a stop follows":
        simulation.controller.handle("stop", {}, "tester")
    else:
        simulation.emulator.advance(1)
        monkeypatch.setattr(time, "monotonic", lambda now=time.monotonic: now() + 100)
    assert not powered_within(simulation, 30)


def test_a_start_up_that_the_station_sent_as_the_cable_came_out_does_not_outlive_a_stop(simulation):
    do(simulation, "emergency_stop")
    simulation.run(4)
    simulation.emulator.advance(3)
    do(simulation, "start")
    simulation.station.poll()
    assert not simulation.station.link.answered
    simulation.emulator.sockets.cable.to_board.clear()
    station_faults.cable_pulled(simulation, 40)
    do(simulation, "stop")
    assert not powered_within(simulation, 70)


def test_a_stop_is_confirmed_though_another_follows_it_and_the_board_restarts(simulation):
    answers = [simulation.controller.handle("emergency_stop", {}, "tester") for _ in range(2)]
    station_faults.board_reset(simulation)
    assert not powered_within(simulation, 20)
    assert [answer.result(0)["message"] for answer in answers] == ["Heaters and hydrogen are off."] * 2


def test_a_stop_that_a_frozen_station_never_read_is_carried_out_by_the_next(simulation, tmp_path):
    with closing(ControlServer(tmp_path, simulation.controller.handle)), suppress(NoAnswer):
        ask(tmp_path, "emergency_stop", author="tester", wait_s=0.01)
    simulation.station.listeners.clear()
    restart(simulation)
    simulation.run(10)
    assert not powered_within(simulation, 20)
    assert [(each["author"], each["topic"]) for each in audit_log(simulation.store, 9)] == [
        ("tester", "emergency stop")
    ]
    do(simulation, "start")
    assert powered_within(simulation, 20)


def test_a_stop_that_the_store_had_no_room_for_outlasts_a_restart(simulation):
    simulation.store.database.execute("PRAGMA query_only = ON")
    do(simulation, "emergency_stop")
    restart(simulation)
    assert not powered_within(simulation, 30)


def test_relearning_goes_to_the_board_with_the_clearing_and_into_the_audit_trail(simulation, monkeypatch):
    alarms, commands = simulation.emulator.board.instrument.alarms, []
    monkeypatch.setattr(alarms, "clear", commands.append)
    do(simulation, "clear")
    do(simulation, "clear", relearn=True)
    assert [command.get("relearn") for command in commands] == [None, True]
    assert audit_log(simulation.store, 1)[0]["topic"] == "heating constants forgotten"
