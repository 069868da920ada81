"""What the rig's scenarios leave open: worst cases, false trips, limits that cannot be lifted, and flags."""

from contextlib import contextmanager

import pytest
from pydantic import ValidationError

from fidox.config.method import Step, load_method
from fidox.flags import is_valid
from fidox_hil.plant.zone import ZoneBuild
from fidox_hil.rig.emulated import emulated_rig
from fidox_hil.simulation import Simulation
from fidox_shared import protocol

TRAP = {"min_c": -190, "band_c": 15, "integral_s": 15, "derivative_s": 1, "cooler_period_s": 1}


@contextmanager
def rig_with(build=None, seed=1, **cell):
    """A fault fails the test, unless it sets `faults_expected`."""
    with emulated_rig(load_method("aerosol"), {"heaters": {"cell": cell}}, seed=seed) as rig:
        rig.begin()
        if build:
            rig.bench.zones["cell"].rebuild(build)
        yield rig


@pytest.mark.parametrize("delay_s", [tenths / 10 for tenths in range(1, 17)])
def test_an_open_thermocouple_opens_the_master_relay_in_2_s_whenever_it_breaks(delay_s):
    with rig_with() as rig:
        rig.set(cell_c=300)
        rig.wait(delay_s)
        rig.faults_expected = rig.bench.thermocouples["cell"].open_wire = True
        rig.until(rig.unpowered, 1.8, "off")
        rig.reports("thermocouple_open", "cell")


def test_a_reading_that_rests_for_2_s_only_pauses_the_heater():
    with rig_with() as rig:
        cell, chip = rig.bench.zones["cell"], rig.bench.thermocouples["cell"]
        rig.set(cell_c=300)
        chip.frozen = True
        rig.wait(2)
        assert cell.heating == 0
        chip.frozen = False
        rig.until(rig.near("cell_c", 300, 1), 90, "the cell is hot")


@pytest.mark.parametrize(
    "build",
    [
        ZoneBuild(150, 20, 0.05, element_lag_s=1.5, sensor_lag_s=0.8, cooler_w_per_k=1.0, coolant_c=-196),
        ZoneBuild(120, 8, 0.03, element_lag_s=1, sensor_lag_s=0.5, cooler_w_per_k=1.5, coolant_c=-196),
    ],
    ids=["heavy", "light"],
)
def test_a_trap_meets_its_times_and_warms_by_itself_without_a_trip(build):
    with rig_with(build, **TRAP) as rig:
        rig.preset(cell=-180)
        for target_c in (200, -180):
            rig.set(cell_c=target_c)
            rig.wait(120)
            rig.keeps(rig.near("cell_c", target_c, 1), 70, "held")
        rig.set(cell_c="off")
        rig.until(lambda: rig.value("cell_c") > -25, 900, "warmed by the room")


def test_a_slow_oven_ramps_holds_and_is_fanned_down_without_a_trip():
    oven = ZoneBuild(1200, 1500, 3, element_lag_s=10, sensor_lag_s=4, cooler_w_per_k=20)
    with rig_with(oven, band_c=15, integral_s=90, derivative_s=8, response_s=30) as rig:
        rig.preset(cell=200)
        rig.wait(1)
        rig.run(Step(name="creep", set={"cell_c": 205}, ramp_per_min={"cell_c": 1}))
        rig.wait(330)
        rig.run(Step(name="ramp", set={"cell_c": 280}, ramp_per_min={"cell_c": 15}))
        rig.until(rig.near("cell_c", 280, 1), 480, "hot")
        rig.set(cell_c=30)
        rig.until(rig.near("cell_c", 30, 2), 600, "cool")
        rig.wait(60)


def test_a_zone_that_its_neighbour_warms_trips_only_past_unheated_max_c():
    with rig_with(unheated_max_c=150) as rig:
        for celsius in range(24, 156):
            rig.preset(cell=celsius)
            rig.wait(0.2)
        rig.faults_expected = True
        rig.preset(cell=200)
        rig.reports("heater_stuck_on", "cell")


def test_a_flame_that_has_burnt_for_10_minutes_earns_new_attempts():
    with rig_with() as rig:
        rig.at_work()
        for burn_s in (5, 5, 610, 5):
            rig.wait(burn_s)
            rig.bench.flames["flame"].blow_out()
            rig.until(lambda: rig.value("flame"), 30, "lit again")


def test_a_spare_flow_controller_in_trouble_only_marks_the_data():
    with rig_with() as rig:
        rig.bench.controllers["standard"].status_words = ["HLD"]
        rig.set(pump=True)
        rig.reports("flow_uncontrolled", "standard", fault=False, within_s=20)
        assert "HLD" in rig.client.status["alarms"][0]["advice"]
        assert rig.bench.switches["pump"].high


@pytest.mark.parametrize(
    ("device", "attribute"), [(("thermocouples", "line"), "frozen"), (("controllers", "helium"), "silent")]
)
def test_clearing_is_refused_with_the_cause_while_it_lasts(device, attribute):
    with rig_with() as rig:
        rig.faults_expected = True
        model = getattr(rig.bench, device[0])[device[1]]
        setattr(model, attribute, True)
        rig.wait(15)
        assert f"{device[1]} still has the fault" in rig.command(protocol.CLEAR)
        setattr(model, attribute, False)
        rig.wait(4)
        assert rig.state() == protocol.FAULT
        assert rig.command(protocol.CLEAR) is None
        assert rig.state() == protocol.OFF


@pytest.mark.parametrize(
    "keys",
    [
        {"response_s": 0},
        {"response_s": 10**6},
        {"cryogen_response_s": 10**6},
        {"trip_c": 5000},
        {"unheated_max_c": 400},
        {"interlocks": False},
    ],
)
def test_no_hardware_file_switches_an_interlock_off(keys):
    with pytest.raises(ValidationError), rig_with(**keys):
        pass


def test_no_command_or_program_switches_an_interlock_off():
    with rig_with() as rig:
        assert rig.command("disable", interlock="over_temperature") == "unknown command"
        program = {"id": 1, "steps": [{"name": "hot", "ms": 0, "set": {"trip_c": 900_000}}]}
        assert "no output trip_c" in rig.command(protocol.RUN, program=program, replace=True)


@pytest.mark.parametrize("code", ["flame_out", "flow_lost"])
def test_an_alarm_makes_the_result_of_its_cycle_invalid(tmp_path, code):
    with Simulation(load_method("aerosol"), tmp_path) as simulation:
        bench, station = simulation.emulator.bench, simulation.station
        simulation.run(1500, until=lambda: (cycle := station.running_cycle()) and cycle.kind == "calibration")
        if code == "flame_out":
            bench.flames["flame"].blow_out()
        else:
            bench.flows["helium"].supply_sccm = 0
        simulation.run(300)
        result = next(each for each in simulation.store.results.between(0) if each.kind == "calibration")
    assert code in result.flags
    assert not is_valid(result.flags)
