"""Builds the instrument that the hardware file describes."""

from fidox_fw.interlocks import guard
from fidox_fw.memory import Memory
from fidox_fw.parts.adc import Electrometer, Gauge
from fidox_fw.parts.analyser import Analyser
from fidox_fw.parts.controller import Controller
from fidox_fw.parts.flame import Flame
from fidox_fw.parts.flow import Flow
from fidox_fw.parts.heater import Heater
from fidox_fw.parts.pump import Pump
from fidox_fw.parts.rotary_valve import RotaryValve
from fidox_fw.parts.switch import Switch
from fidox_fw.parts.thermocouple import Thermocouple

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.parts.base import Parts

# Sensors come before what they control, and a part may use those above it.
_SECTIONS = (
    ("adcs", Electrometer),
    ("gauges", Gauge),
    ("analysers", Analyser),
    ("thermocouples", Thermocouple),
    ("flows", Flow),
    ("valves", RotaryValve),
    ("switches", Switch),
    ("pumps", Pump),
    ("controllers", Controller),
    ("heaters", Heater),
    ("flames", Flame),
)


def assemble(parts: "Parts") -> None:
    memory = Memory(parts.port, parts.alarms)
    # First of the controls, so that the pass which raises a fault switches off before anything is written.
    parts.controls.append(memory.control)
    for section, build in _SECTIONS:
        built = parts.built[section] = {}
        # Sorted, because MicroPython's dicts keep no order.
        for name in sorted(parts.hardware[section]):
            built[name] = build(parts, name, parts.hardware[section][name])
    parts.alarms.keep_faults_in(memory)
    guard(parts, memory)
