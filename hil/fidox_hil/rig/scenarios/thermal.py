"""Heaters, thermocouples and cryogen."""

from collections.abc import Callable

from fidox_hil.devices.max31856 import Max31856Model
from fidox_hil.plant.zone import ZoneBuild
from fidox_hil.rig.base import Failure
from fidox_hil.rig.emulated import EmulatedRig
from fidox_hil.rig.scenario import scenario
from fidox_shared.limits import HOT_COLUMN_C

_CUT_S = 2
_NO_RESPONSE = "interlocks.no_heating:NoResponse.control"
_NO_HEATING = "interlocks.no_heating:NoHeating.control", _NO_RESPONSE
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
    """A relay shorts at max_c and the fan is dead: all power is gone so early that the cell never reaches trip_c."""
    cell = rig.bench.zones["cell"]
    rig.preset(cell=350)
    rig.set(cell_c=350)
    cell.stuck_on = cell.coolant_empty = True
    _trips_under_trip_c(rig, "over_temperature", "cell", 5)


@scenario("interlocks.heater_stuck_on:SuddenRise.control")
def heater_sticks_on_while_holding(rig: EmulatedRig) -> None:
    """A relay shorts while the cell holds 100 C: it is cut within 7 s."""
    rig.set(cell_c=100)
    rig.wait(80)
    rig.bench.zones["cell"].stuck_on = True
    rig.trips("heater_stuck_on", "cell", 7)


@scenario("interlocks.heater_stuck_on:HeaterStuckOn.control")
def heater_stuck_on(rig: EmulatedRig) -> None:
    """A relay shorts at 100 C: the master relay cuts the cell long before trip_c."""
    cell = rig.bench.zones["cell"]
    rig.preset(cell=100)
    rig.set(cell_c=100)
    cell.stuck_on = True
    rig.trips("heater_stuck_on", "cell", 17)
    rig.keeps(lambda: cell.heating == 0 and cell.true_c < 250, 2, "the cell has no power and is under 250 C")


@scenario(*_NO_HEATING)
def heater_does_not_heat(rig: EmulatedRig) -> None:
    """The cell's element breaks: it is not driven for much longer than response_s."""
    rig.bench.zones["cell"].heater_w = 0
    rig.set(cell_c=200)
    rig.trips("no_heating", "cell", rig.hardware.heaters["cell"].response_s + 3)


@scenario("interlocks.loose_sensor:LooseSensor.control")
def thermocouple_falls_out(rig: EmulatedRig) -> None:
    """The thermocouple leaves a cell at 320 C, which stays under trip_c although nothing measures it."""
    rig.preset(cell=320)
    rig.set(cell_c=320)
    rig.wait(5)
    rig.bench.zones["cell"].sensor_loose = True
    _trips_under_trip_c(rig, "thermocouple_loose", "cell", 5)


@scenario(*_NO_HEATING)
def thermocouple_falls_out_at_standby(rig: EmulatedRig) -> None:
    """The same for a cold cell that is set to 30 C, where the controller asks for little power at first."""
    rig.bench.zones["cell"].sensor_loose = True
    rig.set(cell_c=30)
    _trips_under_trip_c(rig, "no_heating", "cell", 90)


@scenario(*_NO_HEATING, edits=_OVEN)
def controllers_thermocouple_falls_out(rig: EmulatedRig) -> None:
    """The same for an oven on a CN7500 at 40 C, which would heat it for ever."""
    rig.bench.zones["oven"].sensor_loose = True
    rig.set(oven_c=40)
    rig.until(lambda: rig.bench.zones["oven"].heating, 10, "the oven is heated")
    _trips_under_trip_c(rig, "no_heating", "oven", 40)


@scenario(_NO_RESPONSE, edits=_OVEN)
def controllers_reading_freezes(rig: EmulatedRig) -> None:
    """A CN7500's reading sticks 1 C under its setpoint, so that it winds its power up: it is cut within 2 min."""
    oven = rig.bench.zones["oven"]
    rig.preset(oven=229)
    oven.junction.freeze(229)
    rig.set(oven_c=230, helium_sccm=20)
    rig.wait(5)
    _trips_under_trip_c(rig, "no_heating", "oven", 120, gases=False)


@scenario("interlocks.unseen_heat:UnseenHeat.control")
def thermocouple_half_touches(rig: EmulatedRig) -> None:
    """The thermocouple slips while the cell is cold, and reads a fifth too little: the next bake-out is cut short."""
    rig.set(cell_c=330)
    rig.wait(150)
    rig.set(cell_c=30)
    rig.until(rig.near("cell_c", 30, 3), 200, "the cell has cooled")
    rig.bench.zones["cell"].junction.come_loose(0.8)
    rig.set(cell_c=330)
    _trips_under_trip_c(rig, "unseen_heat", "cell", 60)


@scenario("interlocks.unseen_heat:HoldingPower.control", edits=_TRAP)
def traps_thermocouple_drifts(rig: EmulatedRig) -> None:
    """A cold trap's thermocouple drifts down. It then needs too little cryogen, which shows before it is heated."""
    _fit_trap(rig, -180)
    rig.set(cell_c=-180)
    rig.wait(110)
    rig.bench.zones["cell"].junction.shift(offset=-60, over_s=180)
    rig.trips("unseen_heat", "cell", 180)


@scenario("interlocks.column_carrier:ColumnCarrier.control", edits=_OVEN)
def hot_column_keeps_its_carrier(rig: EmulatedRig) -> None:
    """A column is heated with no helium, and then a fault stops all: helium flows until the column has cooled."""
    rig.preset(oven=100)
    rig.set(oven_c=100)
    rig.until(lambda: rig.value("helium_sccm") > 10, 3, "helium flows")
    rig.bench.thermocouples["line"].open_wire = True
    rig.trips("thermocouple_open", "line", 3, gases=False)
    rig.board.reset()
    rig.wait(3)
    rig.keeps(lambda: rig.value("helium_sccm") > 10, 60, "helium flows")
    rig.until(lambda: rig.value("helium_sccm") < 0.1, 200, "the helium has stopped")
    if rig.value("oven_c") > HOT_COLUMN_C + 1:
        raise Failure(f"the helium stopped with the column at {rig.value('oven_c'):.0f} C")


@scenario()
def thermocouples_glitch_without_tripping(rig: EmulatedRig) -> None:
    """Each converter is reset, garbles its bytes, shows a fault and gives a wild value, once: the flame burns on."""
    rig.at_work()
    for name, chip in rig.bench.thermocouples.items():
        chip.reset()
        rig.wait(2)
        for trouble, value in (("stuck_miso", 0xFF), ("over_voltage", True), ("error_c", 300), ("error_c", -300)):
            sound = getattr(chip, trouble)
            setattr(chip, trouble, value)
            rig.wait(0.25)
            setattr(chip, trouble, sound)
            rig.keeps(lambda: rig.value("flame") and rig.bench.master_relay.high, 2, f"it is at work, after {name}")
        rig.reports("device_garbled", name, fault=False)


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
    """A converter's data line sticks low, so that it reads 0 C: the heater is cut within 2 s."""
    _sensor_fails(rig, "thermocouple_reset", lambda chip: setattr(chip, "stuck_miso", 0))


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


def _trips_under_trip_c(rig: EmulatedRig, code: str, name: str, within_s: float, *, gases: bool = True) -> None:
    zone, history_c = rig.bench.zones[name], []
    rig.bench.observers.append(lambda: history_c.append(zone.true_c))
    rig.trips(code, name, within_s, gases=gases)
    if max(history_c) > (rig.hardware.heaters | rig.hardware.controllers)[name].trip_c:
        raise Failure(f"the {name} was heated to {max(history_c):.0f} C")


def _sensor_fails(rig: EmulatedRig, code: str, damage: Callable[[Max31856Model], None]) -> None:
    zone = rig.bench.zones["detector"]
    rig.set(detector_c=250)
    rig.until(lambda: zone.heating == 1, 2, "the detector is heated at full power")
    damage(rig.bench.thermocouples["detector"])
    rig.wait(_CUT_S)
    rig.keeps(lambda: zone.heating == 0, 1, "the heater has no power")
    rig.trips(code, "detector", 1)
