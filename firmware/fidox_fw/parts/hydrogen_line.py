"""A flame's hydrogen: a valve and a flow controller in series, each of which must be able to stop it alone."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from fidox_fw.parts.flow import Flow
    from fidox_fw.ports import OutputPin


class HydrogenLine:
    """A controller with a setpoint of zero soon takes whatever flows for no flow. So it is held at a trickle, and gets
    its zero only when it has read that the gas has stopped. Until then the air is kept on, to burn or thin the gas.

    Up to `trace` is what a sound line may read when nothing should flow.
    """

    def __init__(self, valve: "OutputPin", flow: "Flow", air: "Flow") -> None:
        self.flow = flow
        self.valve_open = False
        self._valve = valve
        self._air = air
        self._trickle: int = flow.description["max"] // 200
        self.trace: int = 3 * self._trickle
        self._stopped = True
        self._closing = False
        flow.hold_at(0)
        flow.on_reading = self._on_reading

    def ask_with_valve_shut(self) -> None:
        self._set(False, None)

    def ask_for_trickle(self, valve_open: bool) -> None:
        self._set(valve_open, self._trickle)

    def open(self) -> None:
        self._set(True, None)

    def close(self) -> None:
        if not self._stopped:
            self._set(False, self._trickle)
            self._closing = True

    def _set(self, valve_open: bool, held_at: "int | None") -> None:
        self._valve.set(valve_open)
        self.valve_open, self._closing = valve_open, False
        self.flow.hold_at(held_at)
        self.flow.fresh_readings = 0
        if self._stopped:
            self._stopped = False
            self._air.keep_flowing(True)

    def _on_reading(self, measured: int) -> None:
        """Runs as the devices are read, so it also works while the firmware ends."""
        if self._closing and measured <= self.trace:
            self._closing, self._stopped = False, True
            self.flow.hold_at(0)
            self._air.keep_flowing(False)
