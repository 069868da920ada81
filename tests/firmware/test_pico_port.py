"""The deployed files, from boot.py on, in real MicroPython with stand-ins for the Pico between them and the bench."""

import pytest

from fidox.config.method import load_method
from fidox.deploy.bundle import build_bundle
from fidox_hil.emulator import Emulator
from fidox_shared import protocol
from firmware.boards import HEAT, METHODS, STANDINS, Host, changed_hardware


@pytest.fixture
def pico(tmp_path, monkeypatch):
    monkeypatch.setenv("MICROPYPATH", str(STANDINS))
    monkeypatch.setenv("PICO_FLASH", str(tmp_path))
    emulators = []

    def start(hardware=None, method="aerosol"):
        emulators.append(emulator := Emulator(load_method(method), board="micropython", hardware=hardware))
        for name, content in build_bundle(emulator.bench.hardware).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_bytes(content)
        # The emulator's copy of the firmware is in the heap too.
        emulator.board.entry, emulator.board.heap = "pico:on_bench", "1M"
        return emulator

    yield start
    for emulator in emulators:
        emulator.close()


def assert_every_device_is_read(host):
    host.listen(7)
    assert host.bodies(protocol.STATUS)[-1]["alarms"] == []
    assert [channel["name"] for channel in host.description["channels"] if not host.samples(channel["name"])] == []


@pytest.mark.parametrize("method", METHODS)
def test_each_built_in_hardware_file_runs(pico, method):
    host = Host.of(pico(method=method)).greet()
    assert host.description["identity"] | {"boot": 0} == {"port": "pico", "emulated": False, "boot": 0}
    assert_every_device_is_read(host)


def test_pio_uarts_software_spi_and_a_decoder(pico):
    hardware = changed_hardware(
        spi={"sck_pin": 19, "mosi_pin": 18, "decoder_pins": [6, 7, 8, 9]},
        uarts={"licor": {"tx_pin": 1, "rx_pin": 0}, "alicat": {"tx_pin": 5, "rx_pin": 4}},
        thermocouples={
            name: {"cs_pin": pin} for name, pin in {"cell": 101, "line": 102, "detector": 104, "exhaust": 107}.items()
        },
    )
    emulator = pico(hardware)
    host = Host.of(emulator).greet().run(HEAT)
    assert_every_device_is_read(host)
    # Long enough for the flow controllers' replies to go round the ring.
    host.listen(4)
    assert host.samples("helium_sccm")[-1][1] == pytest.approx(20_000, rel=0.05)
    assert host.samples("line_c")[-1][1] > host.samples("cell_c")[-1][1] + 3000


def test_a_host_that_stops_reading_costs_no_sample(pico):
    emulator = pico()
    host = Host.of(emulator).greet()
    host.listen(1)
    emulator.sockets.cable.to_host += bytes(emulator.sockets.cable.room)
    emulator.advance(12)
    host.listen()
    host.listen(3)
    assert len(host.samples("fid_pa")) > 270
    assert host.longest_gap_ms("fid_pa") <= 52


def test_boot_py_drives_low_what_a_soft_reset_left_on(pico):
    emulator = pico()
    Host.of(emulator).greet().run(HEAT).listen(1)
    emulator.board.soft_reset(run_main=False)
    assert emulator.bench.master_relay.high
    emulator.advance(0.2)
    assert not any(wire.high for wire in emulator.bench.wires.values())
