"""Heaters, thermocouples and cryogen."""

from collections.abc import Callable

from fidox_hil.devices.max31856 import Max31856Model
from fidox_hil.plant.zone import ZoneBuild
from fidox_hil.rig.base import Failure
from fidox_hil.rig.emulated import EmulatedRig
from fidox_hil.rig.scenario import scenario

_CUT_S = 2
_NO_HEATING = "interlocks.no_heating:NoHeating.control"
_ANY_FAULT = "alarms:Alarms.fault"

# The cell, refitted as a liquid-nitrogen trap.
_TRAP_BUILD = ZoneBuild(100, 10, 0.04, element_lag_s=1, sensor_lag_s=0.5, cooler_w_per_k=0.9, coolant_c=-196)
_TRAP = {"heaters": {"cell": {"min_c": -190, "band_c": 15, "integral_s": 15, "derivative_s": 1, "cooler_period_s": 1}}}
_OVEN = {
    "uarts": {"modbus": {"tx_pin": 23, "rx_pin": 24, "baud": 9600}},
    "controllers": {"oven": {"uart": "modbus", "max_c": 250, "trip_c": 280}},
}


@scenario("interlocks.over_temperature:OverTemperature.control")
def over_temperature(rig: EmulatedRig) -> None:
    """A shorted relay and a dead fan take the cell past trip_c: all power is gone within 2 s."""
    cell = rig.bench.zones["cell"]
    rig.preset(cell=350)
    rig.set(cell_c=350)
    cell.stuck_on = cell.coolant_empty = True
    rig.until(lambda: cell.true_c > rig.hardware.heaters["cell"].trip_c, 9, "the cell passes trip_c")
    rig.trips("over_temperature", "cell", _CUT_S)
    rig.keeps(lambda: cell.heating == 0 and cell.true_c < 400, 1, "the cell has no power and is under 400 C")


@scenario("interlocks.heater_stuck_on:HeaterStuckOn.control")
def heater_stuck_on(rig: EmulatedRig) -> None:
    """A relay shorts at 100 C: the master relay cuts the cell long before trip_c."""
    cell = rig.bench.zones["cell"]
    rig.preset(cell=100)
    rig.set(cell_c=100)
    cell.stuck_on = True
    rig.trips("heater_stuck_on", "cell", 17)
    rig.keeps(lambda: cell.heating == 0 and cell.true_c < 250, 2, "the cell has no power and is under 250 C")


@scenario(_NO_HEATING)
def heater_does_not_heat(rig: EmulatedRig) -> None:
    """The cell's element breaks: it is not driven for much longer than response_s."""
    rig.bench.zones["cell"].heater_w = 0
    rig.set(cell_c=200)
    rig.trips("no_heating", "cell", rig.hardware.heaters["cell"].response_s + 3)


@scenario(_NO_HEATING)
def thermocouple_falls_out(rig: EmulatedRig) -> None:
    """The thermocouple leaves a cell at 200 C, which stays under trip_c although nothing measures it."""
    _loose_sensor(rig, 200, 13)


@scenario(_NO_HEATING)
def thermocouple_falls_out_at_standby(rig: EmulatedRig) -> None:
    """The same at 30 C, where the controller asks for little power at first."""
    _loose_sensor(rig, 30, 90)


@scenario("interlocks.no_heating:ControllerNoHeating.control", edits=_OVEN)
def controllers_thermocouple_falls_out(rig: EmulatedRig) -> None:
    """The same for an oven on a CN7500, which would heat it for ever."""
    oven = rig.bench.zones["oven"]
    oven.sensor_loose = True
    rig.set(oven_c=150)
    rig.until(lambda: oven.heating, 10, "the oven is heated")
    rig.trips("no_heating", "oven", 95)


@scenario(_ANY_FAULT)
def thermocouple_open(rig: EmulatedRig) -> None:
    """A thermocouple breaks at full power: the heater is cut within 2 s."""
    _sensor_fails(rig, "thermocouple_open", lambda chip: setattr(chip, "open_wire", True))


@scenario("interlocks.frozen_sensor:FrozenSensor.control")
def thermocouple_frozen(rig: EmulatedRig) -> None:
    """A converter keeps its last reading and shows no fault: the heater is cut within 2 s."""
    _sensor_fails(rig, "thermocouple_frozen", lambda chip: setattr(chip, "frozen", True))


@scenario(_ANY_FAULT)
def thermocouple_reset(rig: EmulatedRig) -> None:
    """A converter resets and reads 0 C: the heater is cut within 2 s."""
    _sensor_fails(rig, "thermocouple_reset", Max31856Model.reset)


@scenario(_ANY_FAULT)
def thermocouple_shorted_to_heater(rig: EmulatedRig) -> None:
    """A thermocouple carries a voltage, which halts its converter: the heater is cut within 2 s."""
    _sensor_fails(rig, "thermocouple_voltage", lambda chip: setattr(chip, "over_voltage", True))


@scenario(edits=_TRAP)
def trap_cycles_without_tripping(rig: EmulatedRig) -> None:
    """A trap cools from 200 to -180 C in 2 min, holds that within 1 C, and heats to 200 C in 2 min."""
    _fit_trap(rig, 200)
    for target_c, hold_s in ((-180, 70), (200, 15)):
        rig.set(cell_c=target_c)
        rig.until(rig.near("cell_c", target_c, 0.3), 120, f"the trap is at {target_c} C")
        rig.keeps(rig.near("cell_c", target_c, 1), hold_s, f"the trap is within 1 C of {target_c} C")


@scenario("interlocks.cryogen:CryogenEmpty.control", edits=_TRAP)
def cryogen_empty(rig: EmulatedRig) -> None:
    """The dewar is empty while a hot trap cools by itself: the valve is closed, and no sample is run."""
    _fit_trap(rig, 200)
    rig.bench.zones["cell"].coolant_empty = True
    rig.set(cell_c=-180)
    rig.trips("cryogen_empty", "cell", rig.hardware.heaters["cell"].cryogen_response_s + 4)


@scenario("interlocks.cryogen:CryogenStuckOpen.control", edits=_TRAP)
def cryogen_stuck_open(rig: EmulatedRig) -> None:
    """The valve sticks open at -180 C, where the heater would hide it until the dewar is empty."""
    _fit_trap(rig, -180)
    rig.set(cell_c=-180)
    rig.bench.zones["cell"].cooler_stuck_open = True
    rig.trips("cryogen_stuck_open", "cell", rig.hardware.heaters["cell"].cryogen_response_s + 30)


def _fit_trap(rig: EmulatedRig, celsius: float) -> None:
    rig.bench.zones["cell"].rebuild(_TRAP_BUILD)
    rig.preset(cell=celsius)


def _loose_sensor(rig: EmulatedRig, celsius: float, within_s: float) -> None:
    cell = rig.bench.zones["cell"]
    rig.preset(cell=celsius)
    rig.set(cell_c=celsius)
    cell.sensor_loose = True
    history_c: list[float] = []
    rig.bench.observers.append(lambda: history_c.append(cell.true_c))
    rig.trips("no_heating", "cell", within_s)
    if max(history_c) > rig.hardware.heaters["cell"].trip_c:
        raise Failure(f"the cell was heated to {max(history_c):.0f} C")


def _sensor_fails(rig: EmulatedRig, code: str, damage: Callable[[Max31856Model], None]) -> None:
    zone = rig.bench.zones["detector"]
    rig.set(detector_c=250)
    rig.until(lambda: zone.heating == 1, 2, "the detector is heated at full power")
    damage(rig.bench.thermocouples["detector"])
    rig.wait(_CUT_S)
    rig.keeps(lambda: zone.heating == 0, 1, "the heater has no power")
    rig.trips(code, "detector", 1)
