"""Air ruins a hot column, so its carrier flows until it has cooled: after a stop, a fault or a reset too."""

from fidox_shared.limits import HOT_COLUMN_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.alarms import Alarms
    from fidox_fw.parts.flow import Flow
    from fidox_fw.parts.zone import Zone

_HOT_MILLI_C = 1000 * HOT_COLUMN_C
# How long a column is given to cool if its reading cannot be trusted.
_COOLING_MS = 1_800_000


class ColumnCarrier:
    def __init__(self, zone: "Zone", carrier: "Flow", alarms: "Alarms") -> None:
        self._zone = zone
        self._carrier = carrier
        self._alarms = alarms
        self._left_ms = _COOLING_MS if alarms.has_fault(zone.name) else 0
        self._keeping = False

    def control(self, elapsed_ms: int) -> None:
        zone = self._zone
        heated = zone.target is not None and zone.target > _HOT_MILLI_C
        hot = heated or (zone.milli_c is not None and zone.milli_c > _HOT_MILLI_C)
        if hot:
            self._left_ms = _COOLING_MS
        elif self._left_ms > 0:
            self._left_ms -= elapsed_ms
        # A fault may come only after a loose thermocouple has made the column seem cool.
        needed = hot or (self._left_ms > 0 and (zone.milli_c is None or self._alarms.has_fault(zone.name)))
        if self._keeping != needed:
            self._keeping = needed
            self._carrier.keep_flowing(self._keeping)
        if heated and not self._carrier.setpoint:
            advice = f"The program heats this column with {self._carrier.name} off, so the board supplies that."
            self._alarms.warn("carrier_supplied", zone.name, advice)
