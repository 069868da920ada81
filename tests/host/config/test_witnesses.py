"""A hardware file that does not name a flame's ADC or a column's carrier gets the same protection."""

import re

import pytest

from fidox.config.hardware import load_hardware
from fidox.config.method import load_method
from fidox.errors import InputError


def hardware_file(folder, method, *edits):
    text = load_method(method).hardware_text()
    for pattern, replacement in edits:
        text, count = re.subn(pattern, replacement, text)
        assert count
    (folder / "hardware.toml").write_text(text)
    return folder / "hardware.toml"


@pytest.mark.parametrize(
    ("method", "signals", "carriers"),
    [
        ("aerosol", {"flame": "fid"}, {}),
        ("gc", {"flame": "fid"}, {"oven": "helium"}),
        ("pdfid", {"flame": "fid", "sieve_flame": "sieve_fid"}, {"sieve": "sieve_helium"}),
    ],
)
def test_they_follow_from_the_names(tmp_path, method, signals, carriers):
    hardware = load_hardware(hardware_file(tmp_path, method, (r'\n(lit_)?signal = .*|, carrier = "\w+"', "")))
    assert {name: flame.signal for name, flame in hardware.flames.items()} == signals
    zones = hardware.heaters | hardware.controllers
    assert {name: zone.carrier for name, zone in zones.items() if zone.carrier} == carriers


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (('signal = "fid"', 'signal = "fdi"'), r"needs \[adcs.fdi\]"),
        (('carrier = "helium"', 'carrier = "argon"'), r"needs \[flows.argon\]"),
        (('carrier = "helium"', 'carrier = "hydrogen"'), "flows on after a fault"),
    ],
)
def test_a_wrong_one_is_refused(tmp_path, edit, message):
    with pytest.raises(InputError, match=message):
        load_hardware(hardware_file(tmp_path, "gc", edit))


def test_check_says_when_a_flame_has_one_witness(tmp_path, fidox):
    fidox("init", tmp_path, "--method", "gc")
    assert "by the current of fid" in fidox("check", tmp_path / "method.toml").out
    hardware_file(tmp_path, "gc", (r"\nsignal = .*", ""), ("units_per_volt = 10000,", "units_per_volt = 100000000,"))
    assert "only its exhaust" in fidox("check", tmp_path / "method.toml").out
