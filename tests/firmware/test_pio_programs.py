"""The PIO programs, assembled by Adafruit's pioasm and run clock by clock in rp2040-pio-emulator."""

import runpy
import sys
from collections import deque
from itertools import groupby
from types import FunctionType, SimpleNamespace

import pytest
from adafruit_pioasm import assemble
from pioemu import State, emulate

from fidox.deploy.bundle import modules

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x0D, 0x81]


def asm_pio(**settings):
    """Spells MicroPython's way of writing a program as pioasm's."""

    class Line(list):
        def __getitem__(self, delay):
            self.append(f"[{delay}]")

    def translate(program):
        lines = []

        def instruction(name):
            return lambda *operands: lines.append(Line([name, *map(str, operands)])) or lines[-1]

        names = {name: instruction(name.rstrip("_")) for name in ("wait", "set", "jmp", "in_", "out", "push", "pull")}
        names |= {name: name for name in ("pin", "pins", "x", "null", "noblock")}
        names |= {"x_dec": "x--", "label": lambda name: lines.append([f"{name}:"])}
        FunctionType(program.__code__, names, closure=program.__closure__)()
        return SimpleNamespace(opcodes=list(assemble("\n".join(map(" ".join, lines)))), **settings)

    return translate


@pytest.fixture
def programs(monkeypatch):
    constants = SimpleNamespace(SHIFT_RIGHT="right", JOIN_RX="rx", OUT_HIGH="high")
    monkeypatch.setitem(sys.modules, "rp2", SimpleNamespace(asm_pio=asm_pio, PIO=constants))
    return SimpleNamespace(**runpy.run_path(modules()["fidox_fw/ports/pico/pio_programs.py"]))


def bits(data, stop_bits=1):
    return [bit for byte in data for bit in (0, *(byte >> at & 1 for at in range(8)), *[1] * stop_bits)]


def received(programs, levels, clocks_per_level):
    """The words pushed, taken from the FIFO as the DMA would."""

    def line(clock: int):
        return levels[min(int(clock / clocks_per_level), len(levels) - 1)]

    words = []
    for _, state in emulate(
        programs.receive.opcodes,
        stop_when=lambda _, state: state.clock > clocks_per_level * len(levels) + 100,
        input_source=line,
        shift_isr_right=programs.receive.in_shiftdir == "right",
    ):
        if state.receive_fifo:
            words.append(state.receive_fifo.popleft())
    return words


@pytest.mark.parametrize("stop_bits", [1, 2])
def test_bytes_go_out_back_to_back_at_eight_clocks_a_bit(programs, stop_bits):
    program = programs.transmitter(stop_bits)
    wanted = [bit for bit in bits(BYTES[:4], stop_bits) for _ in range(programs.CLOCKS_PER_BIT)]
    # A byte that the DMA writes fills all four lanes of the word.
    start = State(transmit_fifo=deque(byte * 0x01010101 for byte in BYTES[:4]), pin_values=1, pin_directions=1)
    levels = []
    for before, after in emulate(
        program.opcodes,
        stop_when=lambda _, state: state.clock > len(wanted) + 50,
        initial_state=start,
        shift_osr_right=program.out_shiftdir == "right",
        out_count=1,
        set_count=1,
    ):
        levels += [after.pin_values & 1] * (after.clock - before.clock)
    runs = [[(level, len(list(run))) for level, run in groupby(each)] for each in (levels[levels.index(0) :], wanted)]
    assert runs[0][:-1] == runs[1][:-1]
    assert (program.out_init, program.set_init, levels[-1]) == ("high", "high", 1)


@pytest.mark.parametrize("baud_error", [-0.02, 0, 0.02])
@pytest.mark.parametrize("idle_bits", [1, 2])
def test_bytes_come_in_back_to_back_from_a_device_whose_clock_is_off(programs, baud_error, idle_bits):
    assert received(programs, [1] * idle_bits + bits(BYTES * 4), 8 * (1 + baud_error)) == BYTES * 4


def test_a_spike_and_a_break_give_no_byte(programs):
    clocks = [1] * 20 + [0] * 2 + [1] * 100 + [0] * 400 + [1] * 20 + [bit for bit in bits(b"A") for _ in range(8)]
    assert received(programs, clocks, 1) == [ord("A")]


def test_all_programs_fit_one_pio(programs):
    assert sum(len(each.opcodes) for each in (programs.receive, *map(programs.transmitter, (1, 2)))) <= 32
