"""The devices on one SPI bus, each selected by a pin of its own or through a decoder."""

from fidox_shared.limits import DECODED_CS
from fidox_shared.pins import named_pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    Exchange = Callable[[bytes | bytearray, bytearray], object]
    Drive = Callable[[bool], object]

BAUD = 1_000_000


class SpiDevice:
    def __init__(self, exchange: "Exchange", select: "Drive", address: "list[tuple[Drive, bool]]") -> None:
        self._exchange = exchange
        self._select = select
        self._address = address

    def transfer(self, sent: "bytes | bytearray", received: bytearray) -> None:
        for drive, level in self._address:
            drive(level)
        try:
            self._select(False)
            self._exchange(sent, received)
        finally:
            self._select(True)


def spi_devices(
    hardware: "dict[str, Any]", exchange: "Exchange", high_pin: "Callable[[int], Drive]"
) -> "dict[int, SpiDevice]":
    """Every device by its cs_pin. All are deselected at once, since one left floating would answer for another.

    `high_pin` drives a pin high and returns what sets its level.
    """
    decoder = [high_pin(pin) for pin in hardware["spi"]["decoder_pins"]]
    devices = {}
    for place, pin in named_pins(hardware):
        if not place.endswith(".cs_pin"):
            continue
        if pin < DECODED_CS:
            devices[pin] = SpiDevice(exchange, high_pin(pin), [])
        else:
            address = [(drive, bool((pin - DECODED_CS) >> bit & 1)) for bit, drive in enumerate(decoder[1:])]
            devices[pin] = SpiDevice(exchange, decoder[0], address)
    return devices
