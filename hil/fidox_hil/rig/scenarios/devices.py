"""Devices that fall silent, garble, jam or reset."""

from fidox_hil.rig.base import Misreport
from fidox_hil.rig.emulated import EmulatedRig
from fidox_hil.rig.scenario import scenario

_ANY_FAULT = "alarms:Alarms.fault"
_ANY_WARNING = "alarms:Alarms.warn"


@scenario(_ANY_FAULT)
def valve_does_not_arrive(rig: EmulatedRig) -> None:
    """The cell's valve jams: the cell is not heated on with no carrier in it."""
    rig.bench.valves["cell_valve"].jammed = True
    rig.set(helium_sccm=20, cell_valve="desorb", cell_c=200)
    rig.trips("valve_stuck", "cell_valve", 8)


@scenario(_ANY_FAULT)
def valve_silent(rig: EmulatedRig) -> None:
    """The valve's actuator stops answering: all goes off."""
    rig.set(helium_sccm=20, cell_c=100)
    rig.bench.valves["cell_valve"].silent = True
    rig.trips("device_silent", "cell_valve", 12)


@scenario(_ANY_FAULT)
def flow_controllers_unplugged(rig: EmulatedRig) -> None:
    """The controllers' cable is cut under a flame. They keep their setpoints, so the valve must stop the hydrogen."""
    rig.at_work()
    rig.bench.lines["alicat"].cut = True
    rig.trips("device_silent", "air", 12, gases=False)
    rig.keeps(lambda: rig.value("hydrogen_sccm") == 0, 1, "no hydrogen flows")


@scenario(_ANY_FAULT)
def analyser_silent(rig: EmulatedRig) -> None:
    """The CO2 analyser's cable is cut: all goes off."""
    rig.set(helium_sccm=20, cell_c=100)
    rig.bench.lines["licor"].cut = True
    rig.trips("device_silent", "co2", 22)


@scenario(_ANY_WARNING)
def noisy_cables(rig: EmulatedRig) -> None:
    """One byte in 200 is damaged on every serial line: the flame burns on, and the data is marked."""
    rig.at_work()
    for line in rig.bench.lines.values():
        line.garble = 0.005
    rig.keeps(lambda: rig.value("flame") and rig.bench.master_relay.high, 30, "the instrument is at work")
    rig.reports("device_garbled", "co2", fault=False)


@scenario(_ANY_FAULT)
def adc_dead(rig: EmulatedRig) -> None:
    """The ADC's data line sticks low: all goes off."""
    rig.set(helium_sccm=20, cell_c=100)
    rig.bench.adcs["fid"].stuck_miso = 0
    rig.trips("device_silent", "fid", 5)


@scenario(_ANY_WARNING)
def adc_resets(rig: EmulatedRig) -> None:
    """The ADC loses its settings: it is set up again, the flame burns on, and the data is marked."""
    rig.at_work()
    rig.bench.adcs["fid"].reset()
    rig.keeps(lambda: rig.value("flame"), 3, "the flame burns")
    rig.client.samples.clear()
    rig.wait(4)
    if rig.client.samples["fid_pa"] < 70:
        raise Misreport("the ADC's samples did not come back")
    rig.reports("adc_reset", "fid", fault=False)


@scenario(_ANY_WARNING)
def adc_saturates(rig: EmulatedRig) -> None:
    """The FID's current passes the ADC's range: the flame burns on, and the data is marked."""
    rig.bench.flames["flame"].gain = 50
    rig.at_work(alkane=True, inject=True, standard_sccm=5)
    rig.keeps(lambda: rig.value("flame"), 3, "the flame burns")
    rig.reports("adc_saturated", "fid", fault=False)
