"""The exchanges named in capitals were recorded from a real CN7500, and published with minimalmodbus."""

import minimalmodbus
import pytest

from fidox_fw.drivers.cn7500 import Cn7500
from fidox_fw.drivers.modbus import FrameReader
from fidox_fw.drivers.serial_bus import SerialBus


def exchange(request, reply=None):
    return bytes.fromhex(request), bytes.fromhex(reply or request)


def sealed(text):
    return bytes.fromhex(text) + minimalmodbus._calculate_crc(bytes.fromhex(text))


READ = exchange("01 03 10 00 00 01 80 CA", "01 03 02 00 F6 38 02")
READ_SETPOINT = exchange("01 03 10 01 00 01 D1 0A", "01 03 02 03 E8 B8 FA")
WRITE_SETPOINT = exchange("01 10 10 01 00 01 02 03 E8 B6 FE", "01 10 10 01 00 01 54 C9")
RUN = exchange("01 05 08 14 FF 00 CE 5E")
STOP = exchange("01 05 08 14 00 00 8F AE")
STOPPED = exchange("01 02 08 14 00 01 FB AE", "01 02 01 00 A1 88")


def started(line, until_left=0):
    readings, bus = [], SerialBus(line, FrameReader)
    bus.devices.append(Cn7500(1, readings.append))
    line.play(bus, until_left)
    return bus, bus.devices[0], readings


def test_it_is_stopped_first_and_run_only_once_its_setpoint_reads_back(transcript):
    line = transcript(STOP, READ, STOPPED, WRITE_SETPOINT, READ_SETPOINT, RUN, STOP)
    bus, controller, readings = started(line, 4)
    controller.set(1000)
    line.play(bus, 1)
    controller.set(None)
    line.play(bus)
    assert (readings, controller.refusing()) == ([246], False)


def test_it_is_never_run_towards_an_old_setpoint(transcript):
    refused = [(sealed("01 10 10 01 00 01 02 F8 F8"), sealed("01 90 03")), READ_SETPOINT]
    line = transcript(STOP, READ, STOPPED, *[*refused, READ, READ] * 2, *refused)
    bus, controller, _ = started(line, len(line.left) - 3)
    controller.set(-1800)
    line.play(bus)
    assert controller.refusing()


@pytest.mark.parametrize(
    ("reply", "readings"),
    [
        (sealed("01 03 02 F8 F8"), [-1800]),
        (b"\0\xff" + READ[1], [246]),
        (READ[0] + READ[1], [246]),
        (sealed("01 03 02 80 03"), [None]),
        (sealed("02 03 02 00 F6"), []),
        (sealed("01 83 02"), []),
        (bytes.fromhex("01 03 02 00 F7 38 02"), []),
    ],
)
def test_replies_to_a_reading(transcript, reply, readings):
    assert started(transcript(STOP, (READ[0], reply)))[2] == readings


def test_a_late_setpoint_is_not_taken_for_the_temperature(transcript):
    late = [(READ_SETPOINT[0], b""), (STOPPED[0], READ_SETPOINT[1] + STOPPED[1])]
    line = transcript(STOP, READ, STOPPED, WRITE_SETPOINT, *late, READ)
    bus, controller, readings = started(line, 4)
    controller.set(1000)
    line.play(bus)
    assert readings == [246, 246]


def test_its_power_is_read_while_it_runs(transcript):
    power = sealed("01 03 10 12 00 01"), sealed("01 03 02 01 C2")
    line, powers = transcript(STOP, READ, WRITE_SETPOINT, READ_SETPOINT, RUN, power), []
    bus = SerialBus(line, FrameReader)
    bus.devices.append(Cn7500(1, lambda _: None, powers.append))
    line.play(bus, 4)
    bus.devices[0].set(1000)
    line.play(bus)
    assert powers == [450]


@pytest.fixture
def zones(rig):
    limits = {"uart": "line", "max_c": 200, "trip_c": 220, "max_ramp_c_per_min": 240}
    others = {name: limits | {"address": address} for address, name in enumerate(("inlet", "valves"), 3)}
    rig = rig(controllers={"oven": limits, "trap": limits | {"address": 2, "min_c": -190}, **others})
    rig.run(1)
    return rig


def running(rig):
    return [name for name, model in rig.bench.temperature_controllers.items() if model.running]


def test_four_models_on_one_line_ramp_heat_and_cool(zones):
    zones.set(oven_c=150_000, trap_c=-180_000, ramp={"oven_c": 120_000})
    zones.run(30)
    oven, trap = zones.bench.zones["oven"], zones.bench.zones["trap"]
    assert (oven.true_c, running(zones)) == (pytest.approx(24 + 60, abs=3), ["oven", "trap"])
    zones.run(55)
    assert [oven.true_c, trap.true_c] == pytest.approx([150, -180], abs=1)
    assert [zones.read("oven_c"), zones.read("trap_c")] == pytest.approx([150, -180], abs=0.5)
    zones.set(oven_c=None, trap_c=-180_000)
    zones.run(0.5)
    assert (running(zones), zones.faults) == (["trap"], set())


def heating(zones):
    zones.set(oven_c=100_000, inlet_c=50_000, valves_c=50_000, trap_c=50_000)
    zones.run(3)
    assert len(running(zones)) == 4
    return zones.bench.temperature_controllers["oven"]


@pytest.mark.parametrize("ending", ["interrupt", "reset"])
def test_they_are_stopped_when_the_firmware_ends_or_starts(zones, ending):
    heating(zones)
    getattr(zones.board, ending)()
    zones.run(1)
    assert running(zones) == []


@pytest.mark.parametrize(
    ("plant", "code"),
    [
        (lambda model: setattr(model, "open_wire", True), "thermocouple_open"),
        (lambda model: setattr(model, "_offset_c", 200), "over_temperature"),
    ],
)
def test_a_sensor_fault_or_over_temperature_stops_them_all_within_2_s(zones, plant, code):
    plant(heating(zones))
    zones.run(1.9)
    assert (zones.faults, running(zones), zones.bench.master_relay.high) == ({(code, "oven")}, [], False)


def test_a_silent_one_runs_on_so_the_master_relay_cuts_its_heater(zones):
    heating(zones).silent = True
    zones.run(5)
    assert (zones.faults, running(zones)) == ({("device_silent", "oven")}, ["oven"])
    cut_c = zones.bench.zones["oven"].true_c
    zones.run(10)
    assert zones.bench.zones["oven"].true_c < cut_c


def test_one_that_refuses_writes_trips_and_is_never_run(zones):
    zones.bench.temperature_controllers["oven"].locked = True
    zones.set(oven_c=100_000)
    zones.run(5)
    assert (zones.faults, running(zones)) == ({("device_refused", "oven")}, [])


def test_a_setpoint_changed_on_the_panel_is_put_back(zones):
    oven = heating(zones)
    oven.setpoint_c = 180
    zones.run(4)
    assert (oven.setpoint_c, zones.faults) == (100, set())


def test_a_noisy_line_gives_no_wrong_reading(zones):
    zones.line.garble, seen = 0.004, set()
    zones.bench.observers.append(lambda: seen.add(zones.read("inlet_c")))
    zones.run(40)
    assert (len(seen), zones.faults) == (1, set())
