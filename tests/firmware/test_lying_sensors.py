"""Every built-in zone, cool, warm and near its limit: whatever its sensor or relay does, it stays under trip_c."""

from contextlib import contextmanager

import pytest

from fidox.config.method import Step, load_method
from fidox_hil.rig.emulated import emulated_rig
from fidox_shared import protocol
from support.boards import METHODS


def zones_of(method):
    hardware = load_method(method).load_hardware()
    return hardware.heaters | hardware.controllers


ZONES = [(method, name) for method in METHODS for name in zones_of(method)]
# The detector is the same in all three.
DISTINCT = [(method, name) for method, name in ZONES if name != "detector" or method == "aerosol"]
CONTROLLERS = [(method, name) for method, name in ZONES if name in load_method(method).load_hardware().controllers]


@contextmanager
def holding(method, name, celsius, seconds):
    """Gives the rig and the plant's zone. Afterwards the board must have tripped, with the zone under trip_c."""
    with emulated_rig(load_method(method), {}) as rig:
        zone, history_c = rig.bench.zones[name], []
        rig.preset(**{name: celsius})
        rig.begin()
        rig.set(**{f"{name}_c": celsius})
        rig.wait(seconds)
        rig.faults_expected = True
        rig.bench.observers.append(lambda: history_c.append(zone.true_c))
        yield rig, zone
        rig.until(rig.unpowered, 1500, "all outputs are off")
        rig.wait(15)
        assert [alarm["source"] for alarm in rig.client.status["alarms"] if alarm["fault"]][:1] == [name]
        assert max(history_c) < zones_of(method)[name].trip_c


@pytest.mark.parametrize("share", [None, 0.6, 0.92])
@pytest.mark.parametrize(("method", "name"), ZONES)
def test_a_thermocouple_falls_out(method, name, share):
    with holding(method, name, share * zones_of(method)[name].max_c if share else 40, 15) as (_, zone):
        zone.sensor_loose = True


@pytest.mark.parametrize(("method", "name"), DISTINCT)
def test_a_thermocouple_slips_and_reads_a_fifth_too_little(method, name):
    with holding(method, name, 0.92 * zones_of(method)[name].max_c, 15) as (_, zone):
        zone.junction.come_loose(0.8)


@pytest.mark.parametrize(("method", "name"), DISTINCT)
def test_a_relay_shorts_at_max_c(method, name):
    with holding(method, name, zones_of(method)[name].max_c, 5) as (_, zone):
        zone.stuck_on = zone.coolant_empty = True


@pytest.mark.parametrize("under_c", [1, 10])
@pytest.mark.parametrize(("method", "name"), CONTROLLERS)
def test_a_controllers_reading_freezes_under_its_setpoint(method, name, under_c):
    celsius = 0.92 * zones_of(method)[name].max_c
    with holding(method, name, celsius, 60) as (_, zone):
        zone.junction.freeze(celsius - under_c)


@pytest.mark.parametrize(("method", "name"), [("aerosol", "line"), ("gc", "oven"), ("pdfid", "trap")])
def test_a_thermocouple_drifts_too_slowly_for_any_rule_about_speed(method, name):
    limits = zones_of(method)[name]
    with holding(method, name, 0.92 * limits.max_c, 8 * limits.response_s) as (_, zone):
        zone.junction.shift(offset=-100, over_s=1200)


@pytest.mark.parametrize("by_c", [-40, 40])
@pytest.mark.parametrize(("method", "name"), DISTINCT)
def test_one_glitch_of_a_junction_stops_nothing(method, name, by_c):
    limits = zones_of(method)[name]
    with emulated_rig(load_method(method), {}) as rig:
        junction, celsius = rig.bench.zones[name].junction, 0.75 * limits.max_c
        rig.preset(**{name: celsius})
        rig.begin()
        rig.set(**{f"{name}_c": celsius})
        rig.wait(6 * limits.response_s)
        junction.shift(offset=by_c)
        rig.wait(0.6)
        junction.mend()
        rig.wait(3 * limits.response_s)
        assert rig.value(f"{name}_c") == pytest.approx(celsius, abs=2)


def test_what_was_learnt_outlives_a_reset_until_a_person_says_that_the_zone_has_changed():
    bake = Step(name="bake", set={"cell_c": 330}, ramp_per_min={"cell_c": 360})
    with emulated_rig(load_method("aerosol"), {}) as rig:
        cell = rig.bench.zones["cell"]
        rig.begin()
        rig.run(bake)
        rig.wait(200)
        rig.board.reset()
        rig.wait(700)
        cell.heater_w *= 0.75
        for relearn in (False, True):
            rig.wait(3)
            rig.begin()
            rig.until(lambda relearn=relearn: not rig.command(protocol.CLEAR, relearn=relearn), 60, "it is cleared")
            rig.faults_expected = True
            rig.run(bake)
            rig.wait(90)
            assert [fault.split(".")[0] for fault in rig.faults()] == ([] if relearn else ["unseen_heat of cell"])


@pytest.mark.parametrize(
    ("method", "name", "contact"),
    [("aerosol", "line", 0.65), ("aerosol", "cell", 0.65), ("gc", "trap", 0), ("gc", "oven", 0.65)],
)
def test_a_thermocouple_slips_during_a_power_cut_soon_after_the_first_heating(method, name, contact):
    limits = zones_of(method)[name]
    with emulated_rig(load_method(method), {}) as rig:
        zone, history_c, hot = rig.bench.zones[name], [], {f"{name}_c": 0.9 * limits.max_c}
        rig.begin()
        rig.set(**hot)
        rig.until(rig.near(f"{name}_c", 0.9 * limits.max_c, 2), 400, "it is hot")
        rig.wait(120)
        rig.board.power_cut(5)
        zone.junction.come_loose(contact)
        rig.bench.observers.append(lambda: history_c.append(zone.true_c))
        rig.wait(8)
        rig.begin()
        rig.faults_expected = True
        rig.set(**hot)
        rig.until(rig.unpowered, 1500, "all outputs are off")
        rig.wait(15)
    assert max(history_c) < limits.trip_c


@pytest.mark.parametrize(("method", "celsius"), [("gc", -50), ("pdfid", -80), ("pdfid", -150), ("pdfid", -165)])
def test_a_trap_holds_any_cold_setpoint_again_and_again_with_no_fault(method, celsius):
    with emulated_rig(load_method(method), {}) as rig:
        rig.begin()
        for _ in range(2):
            rig.set(trap_c=150)
            rig.wait(60)
            rig.set(trap_c=celsius)
            rig.wait(200)
        assert rig.value("trap_c") == pytest.approx(celsius, abs=2)


def test_one_wild_reading_of_a_controller_stops_nothing():
    with emulated_rig(load_method("gc"), {}) as rig:
        rig.begin()
        rig.set(oven_c=225)
        rig.wait(500)
        for _ in range(5):
            rig.bench.temperature_controllers["oven"]._offset_c += 100
            rig.wait(0.3)
            rig.bench.temperature_controllers["oven"]._offset_c -= 100
            rig.wait(10.1)
        assert rig.value("oven_c") == pytest.approx(225, abs=3)


def test_a_column_whose_thermocouple_works_loose_as_it_cools_keeps_its_carrier():
    with emulated_rig(load_method("gc"), {}) as rig:
        rig.preset(oven=225)
        rig.begin()
        rig.set(oven_c=35, helium_sccm=2)
        rig.faults_expected = True
        rig.bench.zones["oven"].junction.come_loose(0, over_s=60)
        rig.until(rig.unpowered, 300, "all outputs are off")
        rig.wait(3)
        assert rig.value("oven_c") > 90
        rig.keeps(lambda: rig.value("helium_sccm") > 1, 120, "helium flows")


@pytest.mark.parametrize(("method", "name"), [("aerosol", "cell"), ("gc", "trap")])
def test_the_fastest_ramp_to_max_c_is_no_fault_before_or_after_learning(method, name):
    limits, output = zones_of(method)[name], f"{name}_c"
    with emulated_rig(load_method(method), {}) as rig:
        rig.begin()
        for celsius in (limits.max_c, 0.7 * limits.max_c, limits.max_c):
            rig.run(Step(name="up", set={output: celsius}, ramp_per_min={output: limits.max_ramp_c_per_min}))
            rig.wait(170)
            assert rig.value(output) == pytest.approx(celsius, abs=1)
            rig.set(**{output: 50})
            rig.until(rig.near(output, 50, 3), 150, "it has cooled")
            rig.command(protocol.STOP)
            rig.wait(5)
        assert f"heating/{name}" in rig._emulator.sockets.recall()


def test_a_board_that_cannot_write_its_flash_says_so_and_still_trips(monkeypatch):
    def full(text):
        raise OSError(28)

    with emulated_rig(load_method("aerosol"), {}) as rig:
        monkeypatch.setattr(rig._emulator.sockets, "remember", full)
        rig.begin()
        rig.faults_expected = rig.bench.thermocouples["cell"].open_wire = True
        rig.trips("thermocouple_open", "cell", 3)
        rig.reports("memory_unwritable", "board", fault=False)
