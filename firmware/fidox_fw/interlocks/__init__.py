"""One safety rule per unit. Each raises an alarm that says what to check."""

from fidox_fw.heat_model import HeatModel
from fidox_fw.interlocks.column_carrier import ColumnCarrier
from fidox_fw.interlocks.cryogen import CryogenEmpty, CryogenStuckOpen
from fidox_fw.interlocks.flows import FlowLost, FlowOffTarget, FlowUncontrolled
from fidox_fw.interlocks.frozen_sensor import FrozenSensor
from fidox_fw.interlocks.heater_stuck_on import HeaterStuckOn, SuddenRise
from fidox_fw.interlocks.hydrogen import HydrogenLeak, UnburntHydrogen
from fidox_fw.interlocks.loose_sensor import LooseSensor
from fidox_fw.interlocks.no_heating import NoHeating, NoResponse
from fidox_fw.interlocks.over_temperature import OverTemperature
from fidox_fw.interlocks.unseen_heat import HoldingPower, UnseenHeat

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.memory import Memory
    from fidox_fw.parts.base import Parts
    from fidox_fw.parts.zone import Zone

    Rule = Callable[[int], None]

_TURNS = 9


class _SlowRules:
    """Rules that allow many seconds take turns, so that each runs about once a second and no pass runs them all."""

    def __init__(self) -> None:
        self._rules: "list[list[Rule]]" = [[] for _ in range(_TURNS)]
        self._turn_ms = [0] * _TURNS
        self._turn = self._round_ms = 0

    def add(self, *rules: "Rule") -> None:
        """These run together, in this order."""
        min(self._rules, key=len).extend(rules)

    def control(self, elapsed_ms: int) -> None:
        turn = self._turn = (self._turn + 1) % _TURNS
        self._round_ms += elapsed_ms - self._turn_ms[turn]
        self._turn_ms[turn] = elapsed_ms
        for rule in self._rules[turn]:
            rule(self._round_ms)


def guard(parts: "Parts", memory: "Memory") -> None:
    built, slow = parts.built, _SlowRules()
    for name, sensor in sorted(built["thermocouples"].items()):
        parts.controls.append(FrozenSensor(name, sensor, built["heaters"].get(name), parts.alarms).control)
    for section in ("heaters", "controllers"):
        for _, zone in sorted(built[section].items()):
            _guard_zone(zone, parts, memory, slow)
    _guard_gases(parts, memory, slow)
    parts.controls.append(slow.control)


def _guard_zone(zone: "Zone", parts: "Parts", memory: "Memory", slow: _SlowRules) -> None:
    alarms = parts.alarms
    model, holding = HeatModel(zone, parts, memory), HoldingPower(zone, alarms, memory)
    alarms.on_relearn += [model.forget, holding.forget]
    parts.controls.append(OverTemperature(zone, alarms).control)
    parts.controls.append(LooseSensor(zone, alarms).control)
    parts.controls.append(UnseenHeat(zone, model, alarms).control)
    slow.add(zone.survey, model.learn, holding.control, NoResponse(zone, alarms).control)
    slow.add(NoHeating(zone, alarms).control, HeaterStuckOn(zone, alarms).control, SuddenRise(zone, alarms).control)
    if zone.config.get("cooler_pin") is not None and zone.config["min_c"] < 0:
        slow.add(CryogenEmpty(zone, alarms).control, CryogenStuckOpen(zone, alarms).control)
    if zone.config["carrier"] is not None:
        parts.controls.append(ColumnCarrier(zone, parts.built["flows"][zone.config["carrier"]], alarms).control)


def _guard_gases(parts: "Parts", memory: "Memory", slow: _SlowRules) -> None:
    hardware, alarms = parts.hardware, parts.alarms
    flames = [flame for _, flame in sorted(parts.built["flames"].items())]
    for flame in flames:
        parts.controls.append(HydrogenLeak(flame.line, alarms).control)
    unburnt = UnburntHydrogen(flames, alarms, memory)
    alarms.on_cleared_by_person.append(unburnt.renew)
    slow.add(unburnt.control)

    fuels = [flame["hydrogen"] for flame in hardware["flames"].values()]
    needed = [name for flame in hardware["flames"].values() for name in [flame["air"]] + flame["carriers"]]
    needed += [zone["carrier"] for section in ("heaters", "controllers") for zone in hardware[section].values()]
    for name, flow in sorted(parts.built["flows"].items()):
        alarm = alarms.fault if name in fuels + needed else alarms.warn
        slow.add(FlowOffTarget(flow, alarms).control, FlowUncontrolled(flow, alarm).control)
        if name in needed:
            slow.add(FlowLost(flow, alarms).control)
