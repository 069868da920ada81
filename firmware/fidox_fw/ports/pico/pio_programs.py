"""A UART's two halves for the PIO, at eight clocks a bit. Inside the functions, names are the assembler's."""
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, untyped-decorator"

from rp2 import PIO, asm_pio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CLOCKS_PER_BIT = 8


@asm_pio(in_shiftdir=PIO.SHIFT_RIGHT, fifo_join=PIO.JOIN_RX)
def receive() -> None:
    """Pushes each byte in the low end of a word, and drops one that has no stop bit."""
    label("idle")
    wait(0, pin, 0)
    set(x, 7)[2]  # type: ignore[call-overload]
    jmp(pin, "idle")[6]  # By the middle of the start bit, a spike is over.
    label("bit")
    in_(pins, 1)
    jmp(x_dec, "bit")[6]
    jmp(pin, "whole")
    wait(1, pin, 0)
    jmp("idle")
    label("whole")
    in_(null, 24)
    push(noblock)


def transmitter(stop_bits: int) -> "Any":
    """Sends the low byte of each word."""
    # The next byte's first two instructions are part of the stop bit.
    rest = CLOCKS_PER_BIT * stop_bits - 3

    @asm_pio(out_init=PIO.OUT_HIGH, set_init=PIO.OUT_HIGH, out_shiftdir=PIO.SHIFT_RIGHT)
    def transmit() -> None:
        pull()
        set(x, 7)  # type: ignore[call-overload]
        set(pins, 0)[7]  # type: ignore[call-overload]
        label("bit")
        out(pins, 1)
        jmp(x_dec, "bit")[6]
        set(pins, 1)[rest]  # type: ignore[call-overload]

    return transmit
