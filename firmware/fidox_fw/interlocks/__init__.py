"""One safety rule per unit. Each raises an alarm that says what to check."""

from fidox_fw.interlocks.cryogen import CryogenEmpty, CryogenStuckOpen
from fidox_fw.interlocks.flows import FlowLost, FlowOffTarget, FlowUncontrolled, HydrogenLeak
from fidox_fw.interlocks.frozen_sensor import FrozenSensor
from fidox_fw.interlocks.heater_stuck_on import HeaterStuckOn
from fidox_fw.interlocks.no_heating import ControllerNoHeating, NoHeating
from fidox_fw.interlocks.over_temperature import OverTemperature

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.parts.base import Parts

_SLOW_MS = 900


class _SlowRules:
    """Rules that allow many seconds run once in each, which spares the loop."""

    def __init__(self) -> None:
        self.rules: "list[Callable[[int], None]]" = []
        self._waited_ms = 0

    def control(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        if self._waited_ms >= _SLOW_MS:
            for rule in self.rules:
                rule(self._waited_ms)
            self._waited_ms = 0


def guard(parts: "Parts") -> None:
    built, alarms, slow = parts.built, parts.alarms, _SlowRules()
    for name, sensor in sorted(built["thermocouples"].items()):
        parts.controls.append(FrozenSensor(name, sensor, built["heaters"].get(name), alarms).control)
    for _, heater in sorted(built["heaters"].items()):
        parts.controls.append(OverTemperature(heater, alarms).control)
        slow.rules += [NoHeating(heater, alarms).control, HeaterStuckOn(heater, alarms).control]
        if heater.config["cooler_pin"] is not None and heater.config["min_c"] < 0:
            slow.rules += [CryogenEmpty(heater, alarms).control, CryogenStuckOpen(heater, alarms).control]
    for _, controller in sorted(built["controllers"].items()):
        slow.rules.append(ControllerNoHeating(controller, alarms).control)
    flames = parts.hardware["flames"].values()
    fuels = [built["flows"][flame["hydrogen"]] for flame in flames]
    needed = [built["flows"][name] for flame in flames for name in [flame["air"]] + flame["carriers"]]
    for _, flow in sorted(built["flows"].items()):
        alarm = alarms.fault if flow in fuels + needed else alarms.warn
        slow.rules += [FlowOffTarget(flow, alarms).control, FlowUncontrolled(flow, alarm).control]
        if flow in fuels:
            slow.rules.append(HydrogenLeak(flow, alarms).control)
        if flow in needed:
            slow.rules.append(FlowLost(flow, alarms).control)
    parts.controls.append(slow.control)
