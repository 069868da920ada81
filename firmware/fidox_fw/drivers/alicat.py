"""Alicat mass flow controller. Uses only the poll, S and G commands, which all but the "GP" firmware share."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from fidox_fw.drivers.text import LineReader

_GASES = ("Air", "Ar", "CH4", "CO", "CO2", "C2H6", "H2", "He", "N2", "N2O", "Ne", "O2", "C3H8")
# Any of these means that the flow is not measured or not controlled. LCK and the totalizer's words are harmless.
_BAD_STATUS = (b"ADC", b"OPL", b"POV", b"TOV", b"VOV", b"MOV", b"HLD", b"EXH")
_PRESSURE, _MASS_FLOW, _SETPOINT, _GAS = 1, 4, 5, 6
# One odd frame may be damage. So many in a row are not.
_BASIS_FRAMES = 3
# In full scales. It keeps any flow a small integer.
_MOST_FLOW = 10
_POLL_MS = 1000
_RETRY_MS = 250


def _looks_like_basis(reader: "LineReader") -> bool:
    """A BASIS 2 sends as many numbers: temperature, flow, total, setpoint and valve drive.

    Only their form tells. Its total is wider than its flow, where the others send two numbers of one width; and the
    column that is a signed mass flow on the others may lack its sign.
    """
    return reader.width(3) >= reader.width(2) + 2 or (reader.is_signed(3) and not reader.is_signed(_MASS_FLOW))


class Alicat:
    """Flows are in thousandths of the controller's own unit. Calls `on_flow` with each mass flow read.

    `obeying` says that the last frame showed the setpoint and gas asked for, and `status` is any bad word in it.
    `pressure` is that frame's, in thousandths of its unit. Sets `garbled` when it has left a reading out.
    `is_basis` says that the frames are those of a BASIS 2, which are never read.
    """

    reply_ms = 200

    def __init__(self, unit_id: str, gas: str, full_scale: int, on_flow: "Callable[[int], None]") -> None:
        self.status: "bytes | None" = None
        self.obeying = True
        self.garbled = self.is_basis = False
        self._basis_frames = 0
        self.pressure = 0
        self._id = unit_id.encode()
        self._gas = gas.encode()
        self._full_scale = full_scale
        self._on_flow = on_flow
        self._poll = self._id + b"\r"
        self._select_gas = f"{unit_id}G {_GASES.index(gas)}\r".encode()
        # Ready made, since a flow may be stopped while the devices are read, when nothing may be allocated.
        self._next = self._send_setpoint = self._stop = self._setpoint_command(0)
        self._setpoint = 0
        self._flow = 0
        self._doubted: "int | None" = None
        self._due_ms = 0

    def set(self, flow: int) -> None:
        if flow != self._setpoint:
            self._setpoint = flow
            self._next = self._send_setpoint = self._setpoint_command(flow) if flow else self._stop
            self._due_ms = 0

    def _setpoint_command(self, flow: int) -> bytes:
        return self._id + f"S{flow // 1000}.{flow % 1000:03d}\r".encode()

    def request(self, elapsed_ms: int, may_send: bool) -> "bytes | None":
        if self._due_ms > 0:
            self._due_ms -= elapsed_ms
        if not may_send or self._due_ms > 0:
            return None
        # Old units answer a setpoint with nothing, so a poll soon follows. Its frame decides what comes next.
        request, self._next = self._next, self._poll
        self._due_ms = _POLL_MS if request is self._poll else _RETRY_MS
        return request

    def reply(self, reader: "LineReader") -> bool:
        fields = reader.split()
        if fields == 1 and reader.field_is(0, b"?"):
            return True
        if fields and not reader.field_is(0, self._id):
            return False  # Another unit's late answer.
        if fields > _GAS and _looks_like_basis(reader):
            self._basis_frames = min(self._basis_frames + 1, _BASIS_FRAMES)
            self.is_basis, self.garbled = self._basis_frames == _BASIS_FRAMES, True
        elif self._take_frame(reader, fields):
            self._basis_frames, self.is_basis = 0, False
        else:
            # Old units may also answer a setpoint with a short line.
            self.garbled = self.garbled or self._due_ms > _RETRY_MS
        return True

    def _take_frame(self, reader: "LineReader", fields: int) -> bool:
        if fields <= _GAS:
            return False
        # A digit that became a blank would shift the columns.
        for field in range(1, _SETPOINT):
            if not reader.is_signed(field):
                return False
        gas = _GAS if reader.milli(_GAS) is None else _GAS + 1  # A totalizer adds a number before the gas.
        pressure, flow, setpoint = reader.milli(_PRESSURE), reader.milli(_MASS_FLOW), reader.milli(_SETPOINT)
        if pressure is None or flow is None or setpoint is None or gas >= fields:
            return False
        self.pressure = pressure
        # A setpoint can be ignored without a word, so it is sent until a frame shows it, to the last digit printed.
        confirmed = abs(setpoint - self._setpoint) <= (reader.step if self._setpoint else 0)
        was_obeying, self.obeying = self.obeying, confirmed and reader.field_is(gas, self._gas)
        if self._next is self._poll and not self.obeying:
            self._next = self._select_gas if confirmed else self._send_setpoint
            self._due_ms = 0 if was_obeying else _RETRY_MS
        elif self._next is self._poll:
            self._due_ms = _POLL_MS
        self.status = None
        for field in range(gas + 1, fields):
            for word in _BAD_STATUS:
                if reader.field_is(field, word):
                    self.status = word
        self._take_flow(max(-self._full_scale, min(flow, _MOST_FLOW * self._full_scale)))
        return True

    def _take_flow(self, flow: int) -> None:
        """There is no checksum, so a flow near neither the last one nor the setpoint is read again at once."""
        near = self._setpoint // 100 + self._full_scale // 500
        doubted, self._doubted = self._doubted, None
        expected = abs(flow - self._flow) <= near or abs(flow - self._setpoint) <= near
        # A controller that has failed open reads far over its range, but so does one wrong digit.
        newly_over_range = doubted is not None and doubted <= 2 * self._full_scale < flow
        if not expected and (doubted is None or newly_over_range):
            self._doubted, self._due_ms = flow, 0
            return
        if doubted is not None and abs(flow - self._flow) <= near < abs(flow - doubted):
            self.garbled = True
        self._flow = flow
        self._on_flow(flow)
