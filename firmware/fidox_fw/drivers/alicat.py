"""Alicat mass flow controller. Uses only the poll, S and G commands, which all but the "GP" firmware share."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.drivers.text import LineReader

_GASES = ("Air", "Ar", "CH4", "CO", "CO2", "C2H6", "H2", "He", "N2", "N2O", "Ne", "O2", "C3H8")
# Any of these means that the flow is not measured or not controlled. LCK and the totalizer's words are harmless.
_BAD_STATUS = (b"ADC", b"OPL", b"POV", b"TOV", b"VOV", b"MOV", b"HLD", b"EXH")
_MASS_FLOW, _SETPOINT, _GAS = 4, 5, 6
_POLL_MS = 1000
# A controller that prints one decimal rounds the setpoint by up to this many thousandths.
_SETPOINT_ROUNDING = 50


class Alicat:
    """Flows are in thousandths of the controller's own unit. Calls `on_flow` with each mass flow read."""

    reply_ms = 200

    def __init__(self, unit_id: str, gas: str, on_flow: "Callable[[int], None]") -> None:
        self.status: "bytes | None" = None
        self.obeying = True
        self._id = unit_id.encode()
        self._gas = gas.encode()
        self._on_flow = on_flow
        self._poll = self._id + b"\r"
        self._select_gas = f"{unit_id}G {_GASES.index(gas)}\r".encode()
        self._right_gas = True
        self._setpoint = -1
        self._send_setpoint = b""
        self._confirmed = False
        self._idle_ms = 0
        self.set(0)

    def set(self, flow: int) -> None:
        if flow != self._setpoint:
            self._setpoint = flow
            self._send_setpoint = self._id + f"S{flow // 1000}.{flow % 1000:03d}\r".encode()
            self._confirmed = False
            self._idle_ms = _POLL_MS

    def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
        self._idle_ms += elapsed_ms
        if not may_send or self._idle_ms < _POLL_MS:
            return None
        self._idle_ms = 0
        # A setpoint can be ignored without a word, so it is sent until a frame shows it.
        if not self._confirmed:
            return self._send_setpoint
        return self._poll if self._right_gas else self._select_gas

    def reply(self, reader: "LineReader") -> bool:
        fields = reader.split()
        if fields <= _GAS or not reader.field_is(0, self._id):
            return fields == 1 and reader.field_is(0, b"?")
        flow, setpoint = reader.milli(_MASS_FLOW), reader.milli(_SETPOINT)
        gas = _GAS if reader.milli(_GAS) is None else _GAS + 1  # A totalizer adds a number before the gas.
        if flow is None or setpoint is None or gas >= fields:
            return False
        self._right_gas = reader.field_is(gas, self._gas)
        self._confirmed = abs(setpoint - self._setpoint) <= min(_SETPOINT_ROUNDING, self._setpoint // 20)
        self.obeying = self._confirmed and self._right_gas
        self.status = None
        for field in range(gas + 1, fields):
            for word in _BAD_STATUS:
                if reader.field_is(field, word):
                    self.status = word
        self._on_flow(flow)
        return True
