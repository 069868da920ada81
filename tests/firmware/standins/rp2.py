"""A Pico 2's PIO and DMA, byte by byte. test_pio_programs.py checks the programs themselves, clock by clock."""

import machine
import uctypes

_STATE_MACHINES, _DMA_CHANNELS = 12, 16
_SYSTEM_HZ = 150_000_000
# From the data sheet: DREQ_PIOn_TX0 and DREQ_PIOn_RX0.
_FIRST_REQUESTS = {"transmit": (0, 8, 16), "receive": (4, 12, 20)}
_channels = []
# A Modbus device takes one write for one frame. These are made now, while the heap is open.
_BURSTS = [bytearray(count) for count in range(64)]


class PIO:
    SHIFT_RIGHT, JOIN_RX, OUT_HIGH = 1, 2, 3


def asm_pio(**_):
    return lambda program: "receive" if "in_shiftdir" in _ else "transmit"


class StateMachine:
    def __init__(self, id, program, *, freq, in_base=None, jmp_pin=None, out_base=None, set_base=None):
        if not 0 <= id < _STATE_MACHINES:
            raise ValueError("invalid StateMachine")
        if not _SYSTEM_HZ // 65536 < freq <= _SYSTEM_HZ:
            raise ValueError("freq out of range")
        self.running = False
        self.baud = freq // 8
        self.request = _FIRST_REQUESTS[program][id // 4] + id % 4
        if program == "receive":
            assert in_base.id == jmp_pin.id
            self.line = machine.world.line(self.baud, rx=in_base.id)
        else:
            assert out_base.id == set_base.id
            self.line = machine.world.line(self.baud, tx=out_base.id)

    def active(self, value):
        self.running = bool(value)


class DMA:
    """Moves bytes between real memory and a state machine. A ring wraps the low bits of the address."""

    def __init__(self):
        if len(_channels) == _DMA_CHANNELS:
            raise OSError(16)
        _channels.append(self)
        self.count = self._left = self._busy_from = self._busy_ms = 0
        self._byte = bytearray(1)

    def pack_ctrl(self, *, size=2, inc_read=True, inc_write=True, ring_size=0, ring_sel=False, treq_sel=0x3F):
        assert size == 0 and 0 < ring_size < 16
        return inc_read, inc_write, ring_size, ring_sel, treq_sel

    def config(self, *, read, write, ctrl, count=0, trigger=False):
        self._receives = isinstance(read, StateMachine)
        self._machine, memory = (read, write) if self._receives else (write, read)
        assert ctrl[:2] == (not self._receives, self._receives), "only the address in memory may move"
        assert ctrl[3:] == (self._receives, self._machine.request), "wrong ring or request line"
        self._mask = (1 << ctrl[2]) - 1
        start = uctypes.addressof(memory)
        self._base, self._at = start & ~self._mask, start & self._mask
        assert self._at == 0 and len(memory) > self._mask, "the ring would run over other objects"
        self._ring = uctypes.bytearray_at(self._base, self._mask + 1)
        self.count = count
        self.active(trigger)

    @property
    def write(self):
        while self._left and self._machine.running and self._machine.line.received.readinto(self._byte):
            self._ring[self._at] = self._byte[0]
            self._at = (self._at + 1) & self._mask
            self._left -= 1
        return self._base + self._at

    def active(self, start=False):
        if self._receives:
            self._left = self.count if start else self._left
            return self._left > 0
        busy = (machine.world.ticks_ms() - self._busy_from) % (1 << 30) < self._busy_ms
        if start:
            assert not busy and self._machine.running
            self._busy_from, self._busy_ms = machine.world.ticks_ms(), 1 + self.count * 10_000 // self._machine.baud
            burst = _BURSTS[self.count] if self.count < len(_BURSTS) else bytearray(self.count)
            for index in range(self.count):
                burst[index] = self._ring[self._at]
                self._at = (self._at + 1) & self._mask
            self._machine.line.write(burst)
        return busy
