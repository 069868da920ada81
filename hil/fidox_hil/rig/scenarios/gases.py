"""The flame, hydrogen and the other flows."""

from fidox_hil.plant.steps import STEP_S
from fidox_hil.rig.base import Failure
from fidox_hil.rig.emulated import EmulatedRig
from fidox_hil.rig.scenario import scenario
from fidox_shared import protocol

_LIMIT_ATTEMPTS = "parts.flame:Flame._limit_attempts"
_UNCONTROLLED = "interlocks.flows:FlowUncontrolled.control"
_FLOW_FAULT_S = 15
_TRACE_SCCM = 0.5


@scenario("parts.flame:Flame._watch_flame")
def flame_out_relights(rig: EmulatedRig) -> None:
    """The flame is blown out: hydrogen stops within 3 s, air purges the detector, and it is lit again."""
    rig.at_work()
    rig.wait(5)
    rig.bench.flames["flame"].blow_out()
    rig.until(lambda: _closed(rig), 3, "the hydrogen has stopped")
    rig.keeps(lambda: _closed(rig) and rig.value("air_sccm") > 250, 12, "air flows alone")
    rig.until(lambda: rig.value("flame"), 15, "the flame is lit again")
    rig.reports("flame_out", "flame", fault=False)


@scenario(_LIMIT_ATTEMPTS)
def ignition_fails(rig: EmulatedRig) -> None:
    """The igniter is broken: hydrogen flows for three tries of 10 s, and then never again."""
    rig.bench.flames["flame"].igniter_broken = True
    rig.preset(detector=250)
    rig.set(**rig.method.file.standby)
    flame = rig.hardware.flames["flame"]
    for _ in range(flame.attempts):
        rig.until(lambda: not _closed(rig), 20, "hydrogen flows for a try")
        rig.until(lambda: _closed(rig), flame.ignition_s + 1, "the try has ended")
    rig.trips("ignition_failed", "flame", 0)


@scenario(_LIMIT_ATTEMPTS)
def flame_keeps_dying(rig: EmulatedRig) -> None:
    """A flame that goes out each time is lit three times, and then never again."""
    rig.at_work()
    flame, igniter = rig.bench.flames["flame"], rig.bench.wires[rig.hardware.flames["flame"].igniter_pin]
    for _ in range(rig.hardware.flames["flame"].attempts):
        rig.until(lambda: flame.lit and not igniter.high, 30, "the flame burns")
        flame.blow_out()
    rig.trips("ignition_failed", "flame", 3)


@scenario("parts.flame:Flame._lacks_air")
def air_runs_low(rig: EmulatedRig) -> None:
    """The air sinks under min_air_sccm, where the flame still burns: hydrogen is closed within 5 s."""
    rig.at_work()
    rig.bench.flows["air"].supply_sccm = 130
    rig.trips("hydrogen_unsafe", "flame", 5)


@scenario("parts.flame:Flame._too_cold")
def detector_cools(rig: EmulatedRig) -> None:
    """A program lets the detector cool under a flame: hydrogen is closed as it passes min_detector_c."""
    least_c = rig.hardware.flames["flame"].min_detector_c
    rig.at_work(detector_c=least_c + 3)
    rig.set(detector_c="off")
    rig.until(lambda: rig.value("detector_c") < least_c - 0.5, 30, "the detector is too cold")
    rig.trips("hydrogen_unsafe", "flame", 3)


@scenario("parts.flame:Flame._seems_lit")
def false_flame(rig: EmulatedRig) -> None:
    """The exhaust's thermocouple reads hot with no flame: hydrogen is never opened."""
    rig.bench.flames["flame"].exhaust_error_c = 100
    rig.preset(detector=250)
    rig.set(**rig.method.file.standby)
    rig.keeps(lambda: _closed(rig), 35, "no hydrogen flows")
    rig.trips("false_flame", "flame", 5)


@scenario("interlocks.frozen_sensor:FrozenSensor.control")
def flame_sensor_frozen(rig: EmulatedRig) -> None:
    """The exhaust's reading freezes and then the flame goes out unseen: hydrogen is closed within 4 s."""
    rig.at_work()
    rig.wait(2)
    rig.bench.thermocouples["exhaust"].frozen = True
    rig.bench.flames["flame"].blow_out()
    rig.trips("thermocouple_frozen", "exhaust", 4)


@scenario("interlocks.flows:FlowLost.control")
def carrier_lost(rig: EmulatedRig) -> None:
    """The helium runs out: no zone is heated 15 s later."""
    rig.at_work(cell_c=200)
    rig.bench.flows["helium"].supply_sccm = 0
    rig.trips("flow_lost", "helium", _FLOW_FAULT_S)


@scenario("interlocks.hydrogen:HydrogenLeak.control")
def hydrogen_flows_while_closed(rig: EmulatedRig) -> None:
    """The hydrogen valve sticks open and its controller leaks: every heater and igniter is cut within 15 s."""
    rig.preset(detector=250)
    rig.set(detector_c=250)
    hydrogen = rig.bench.flows["hydrogen"]
    hydrogen.valve_stuck_open, hydrogen.leak_sccm = True, 10
    rig.trips("hydrogen_leak", "hydrogen", _FLOW_FAULT_S, gases=False)


@scenario("parts.hydrogen_line:HydrogenLine.close")
def hydrogen_valve_stuck_open(rig: EmulatedRig) -> None:
    """The hydrogen valve sticks open and the flame goes out: the controller alone stops the hydrogen."""
    rig.at_work()
    rig.bench.flows["hydrogen"].valve_stuck_open = True
    rig.bench.flames["flame"].blow_out()
    rig.until(lambda: _closed(rig), 4, "the hydrogen has stopped")


@scenario("parts.flame:Flame._passes_gas", "interlocks.hydrogen:HydrogenLeak.control")
def hydrogen_valve_fails_its_proof(rig: EmulatedRig) -> None:
    """The hydrogen valve is stuck open before an ignition, though its controller is sound: no flame is lit."""
    rig.bench.flows["hydrogen"].valve_stuck_open = True
    _never_lit(rig, "hydrogen_valve_open")


@scenario("parts.flame:Flame._passes_gas", "interlocks.hydrogen:HydrogenLeak.control")
def hydrogen_controller_fails_its_proof(rig: EmulatedRig) -> None:
    """The same for a controller that leaks 3 sccm, which it would tare away at a setpoint of zero."""
    rig.bench.flows["hydrogen"].leak_sccm = 3
    _never_lit(rig, "hydrogen_leak")


@scenario("interlocks.hydrogen:HydrogenLeak.control", "parts.flame:Flame._passes_gas")
def hydrogen_controller_fails_open(rig: EmulatedRig) -> None:
    """The controller opens wide, and 500 sccm blow the flame out: under 30 mL escape, and it is not lit again."""
    rig.at_work()
    hydrogen, unburnt_ml = rig.bench.flows["hydrogen"], _count_unburnt(rig)
    hydrogen.supply_sccm = hydrogen.stuck_sccm = 500
    rig.keeps(lambda: sum(unburnt_ml) < 30, 40, "under 30 mL of hydrogen have flowed unburnt")
    rig.trips("hydrogen_leak", "hydrogen", 0)


@scenario("parts.flame_sensors:FlameSensors._current_has_gone")
def exhaust_lies_and_flame_dies(rig: EmulatedRig) -> None:
    """The exhaust reads 45 C high, which hides the flame's end. The FID's current shows it within 2 s."""
    rig.at_work()
    rig.bench.flames["flame"].exhaust_error_c = 45
    rig.wait(5)
    rig.bench.flames["flame"].blow_out()
    rig.until(lambda: _closed(rig), 2, "the hydrogen has stopped")
    rig.trips("false_flame", "flame", 50)


@scenario("parts.flow:Flow.keep_flowing")
def air_stays_while_hydrogen_may_flow(rig: EmulatedRig) -> None:
    """The valve sticks open and the controller falls silent, so nothing stops the hydrogen: air keeps it burning."""
    rig.at_work()
    rig.bench.flows["hydrogen"].valve_stuck_open = rig.bench.controllers["hydrogen"].silent = True
    rig.trips("device_silent", "hydrogen", 12, gases=False)
    rig.keeps(lambda: rig.value("flame"), 10, "the hydrogen is burnt")


@scenario("interlocks.hydrogen:UnburntHydrogen.control")
def retries_have_an_allowance(rig: EmulatedRig) -> None:
    """The igniter is broken, and a host retries and resets for ever: under 50 mL escape before a person must come."""
    rig.bench.flames["flame"].igniter_broken = True
    unburnt_ml = _count_unburnt(rig)
    while not any("unburnt_hydrogen" in fault for fault in rig.faults()):
        rig.board.reset()
        rig.wait(3)
        rig.begin()
        rig.command(protocol.CLEAR, retry=True)
        rig.preset(detector=250)
        rig.set(**rig.method.file.standby)
        rig.until(rig.unpowered, 150, "the board has given up")
        rig.state()
        if sum(unburnt_ml) > 50:
            raise Failure(f"{sum(unburnt_ml):.0f} mL of hydrogen flowed unburnt")


@scenario("interlocks.flows:FlowOffTarget.control")
def sample_flow_sags(rig: EmulatedRig) -> None:
    """The pump gives too little: the data is marked, and the instrument goes on."""
    rig.bench.flows["sample"].supply_sccm = 10000
    rig.set(pump=True, sample_sccm=16700)
    rig.wait(1)
    rig.keeps(lambda: rig.bench.switches["pump"].high, 32, "the pump runs")
    rig.reports("flow_off_target", "sample", fault=False)


@scenario(_UNCONTROLLED)
def flow_controller_in_trouble(rig: EmulatedRig) -> None:
    """The air's controller says that its sensor has failed: hydrogen is closed within 15 s."""
    rig.at_work()
    rig.bench.controllers["air"].status_words = ["ADC"]
    rig.trips("flow_uncontrolled", "air", _FLOW_FAULT_S)


@scenario(_UNCONTROLLED)
def flow_controller_ignores_setpoint(rig: EmulatedRig) -> None:
    """The hydrogen's controller silently keeps its old setpoint: the valve closes within 15 s."""
    rig.at_work()
    rig.bench.controllers["hydrogen"].analog_setpoint = True
    rig.set(hydrogen_sccm=25)
    rig.trips("flow_uncontrolled", "hydrogen", _FLOW_FAULT_S)


@scenario()
def air_dips_without_tripping(rig: EmulatedRig) -> None:
    """The air and the carrier read low for a moment: the flame burns on."""
    rig.at_work()
    air, helium = rig.bench.flows["air"], rig.bench.flows["helium"]
    air.supply_sccm, helium.supply_sccm = 130, 0
    rig.wait(1.5)
    air.supply_sccm, helium.supply_sccm = air.full_scale_sccm, helium.full_scale_sccm
    rig.keeps(lambda: rig.value("flame"), 15, "the flame burns")
    if rig.client.status["alarms"]:
        raise Failure(f"the board raised {rig.client.status['alarms'][0]['code']}")


def _never_lit(rig: EmulatedRig, code: str) -> None:
    rig.preset(detector=250)
    rig.set(**rig.method.file.standby)
    rig.keeps(lambda: not rig.value("flame"), 20, "no flame is lit")
    rig.trips(code, "hydrogen", 0)


def _count_unburnt(rig: EmulatedRig) -> list[float]:
    """The list grows by the mL of each step of the plant."""
    flame, steps_ml = rig.bench.flames["flame"], []
    rig.bench.observers.append(lambda: steps_ml.append(0.0 if flame.lit else flame.hydrogen.true_sccm * STEP_S / 60))
    return steps_ml


def _closed(rig: EmulatedRig) -> bool:
    return rig.value("hydrogen_sccm") < _TRACE_SCCM
