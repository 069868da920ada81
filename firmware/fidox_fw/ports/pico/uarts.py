"""Serial lines: the two real UARTs where the pins allow, and the PIO for the others."""

import rp2
import uctypes
from machine import UART, Pin

from fidox_fw.ports.pico import pio_programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from fidox_fw.ports import Stream

# 89 ms at the highest baud rate, and a second at 9600.
_RING_BITS = 10
_RING_BYTES = 1 << _RING_BITS
_RING_MASK = _RING_BYTES - 1
# An RP2350 takes this count to mean for ever. An RP2040 counts it down, and is then started again.
_ENDLESS = 0xFFFFFFFF
_MACHINES_PER_PIO = 4


class HardwareUart:
    def __init__(self, unit: int, config: "dict[str, Any]") -> None:
        pins = Pin(config["tx_pin"]), Pin(config["rx_pin"], Pin.IN, Pin.PULL_UP)
        self._uart = UART(
            unit, config["baud"], tx=pins[0], rx=pins[1], stop=config["stop_bits"], rxbuf=_RING_BYTES, txbuf=_RING_BYTES
        )

    def readinto(self, buffer: bytearray) -> int:
        # Asked for more than it holds, the UART would wait for as long as bytes keep coming.
        count = min(self._uart.any(), len(buffer))
        return (self._uart.readinto(buffer, count) or 0) if count else 0

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        return self._uart.write(data) or 0


def _aligned_ring() -> "tuple[bytearray, memoryview]":
    """A DMA ring must start at a multiple of its size. A view into a block does not keep the block alive."""
    block = bytearray(2 * _RING_BYTES)
    start = -uctypes.addressof(block) & _RING_MASK
    return block, memoryview(block)[start : start + _RING_BYTES]


class PioUart:
    """A PIO's FIFO holds eight bytes, far less than arrives in one pass. So DMA moves them to and from two rings,
    with no help from the interpreter: neither a long pass nor a garbage collection loses a byte.
    """

    def __init__(self, machine: int, config: "dict[str, Any]", transmit: "Any") -> None:
        """Takes that state machine and the next."""
        hz = pio_programs.CLOCKS_PER_BIT * config["baud"]
        tx, rx = Pin(config["tx_pin"]), Pin(config["rx_pin"], Pin.IN, Pin.PULL_UP)
        sender: Any = rp2.StateMachine(machine, transmit, freq=hz, out_base=tx, set_base=tx)
        receiver: Any = rp2.StateMachine(machine + 1, pio_programs.receive, freq=hz, in_base=rx, jmp_pin=rx)
        # Each PIO has eight DMA request lines: four for its transmit FIFOs, then four for its receive FIFOs.
        request = machine // _MACHINES_PER_PIO * 8 + machine % _MACHINES_PER_PIO

        self._out_block, self._out = _aligned_ring()
        self._queued_to = self._unsent = 0
        self._sending: Any = rp2.DMA()
        control = self._sending.pack_ctrl(size=0, inc_write=False, ring_size=_RING_BITS, treq_sel=request)
        self._sending.config(read=self._out, write=sender, ctrl=control)

        self._in_block, self._in = _aligned_ring()
        self._read_to = 0
        self._receiving: Any = rp2.DMA()
        control = self._receiving.pack_ctrl(
            size=0, inc_read=False, ring_size=_RING_BITS, ring_sel=True, treq_sel=request + 1 + _MACHINES_PER_PIO
        )
        self._receiving.config(read=receiver, write=self._in, count=_ENDLESS, ctrl=control, trigger=True)
        sender.active(1)
        receiver.active(1)

    def readinto(self, buffer: bytearray) -> int:
        self._send()
        if not self._receiving.active():
            self._receiving.active(1)
        ring, at = self._in, self._read_to
        count: int = min((self._receiving.write - at) & _RING_MASK, len(buffer))
        for index in range(count):
            buffer[index] = ring[(at + index) & _RING_MASK]
        self._read_to = (at + count) & _RING_MASK
        return count

    def write(self, data: "bytes | bytearray | memoryview") -> int:
        # Half of the ring is for what the DMA may still be sending.
        count = min(len(data), _RING_BYTES // 2 - self._unsent)
        ring, at = self._out, self._queued_to
        for index in range(count):
            ring[(at + index) & _RING_MASK] = data[index]
        self._queued_to = (at + count) & _RING_MASK
        self._unsent += count
        self._send()
        return count

    def _send(self) -> None:
        if self._unsent and not self._sending.active():
            self._sending.count, self._unsent = self._unsent, 0
            self._sending.active(1)


def _unit(pin: int, role: int) -> "int | None":
    """The UART for which this pin can transmit (role 0) or receive (role 1)."""
    return (pin + 4) >> 3 & 1 if pin & 3 == role else None


def open_uarts(configs: "dict[str, Any]") -> "dict[str, Stream]":
    lines: "dict[str, Stream]" = {}
    free_units, machine = [0, 1], 0
    # Shared between the lines, since a PIO holds only 32 instructions.
    transmitters = {stop_bits: pio_programs.transmitter(stop_bits) for stop_bits in (1, 2)}
    for name in sorted(configs):
        config = configs[name]
        unit = _unit(config["tx_pin"], 0)
        if unit is not None and unit in free_units and unit == _unit(config["rx_pin"], 1):
            free_units.remove(unit)
            lines[name] = HardwareUart(unit, config)
            continue
        try:
            lines[name] = PioUart(machine, config, transmitters[config["stop_bits"]])
        except (ValueError, OSError) as error:
            raise ValueError(f"uarts.{name}: no UART has these pins free, and the PIO is full ({error})") from None
        machine += 2
    return lines
