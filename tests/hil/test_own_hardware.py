"""A laboratory's own hardware file: the emulator runs it, or `check` and `emulate` say why not."""

import re

import pytest

from fidox.config.method import load_method
from fidox_hil.simulation import Simulation
from support.quick import brisk

ANALOGUE = 'cs_pin = 40\nunit = "ppm"\nunits_per_volt = 1000\nbypass_pga = true\n'


@pytest.fixture
def edited(fidox, tmp_path):
    """Gives the path of a brisk aerosol method whose hardware file has a regular expression replaced."""

    def edit(pattern, replacement):
        fidox("init", tmp_path)
        method, hardware = tmp_path / "method.toml", tmp_path / "hardware.toml"
        text = brisk({", alkane = 6, blank = 12": ""}).text
        method.write_text(re.sub(r'(?m)^hardware = "\w+"', 'hardware = "hardware.toml"', text), encoding="utf-8")
        changed, count = re.subn(pattern, replacement, hardware.read_text(encoding="utf-8"))
        assert count
        hardware.write_text(changed, encoding="utf-8")
        return method

    return edit


@pytest.mark.parametrize("section", ["[adcs.co2]\nready_pin = 41\n", "[gauges.co2]\n"], ids=["adc", "gauge"])
def test_an_analogue_co2_channel_is_emulated_and_finds_the_calibrants_carbon(fidox, edited, tmp_path, section):
    method = edited(r"\[analysers.co2\]\n(.+\n)+", section + ANALOGUE)
    outcome = fidox("check", method)
    assert (outcome.code, "cannot" in outcome.out) == (0, False), outcome.err
    with Simulation(load_method(str(method)), tmp_path / "data") as simulation:
        simulation.run(1800, until=lambda: list(simulation.store.results.between()))
        (calibration,) = simulation.store.results.between()
    assert (calibration.flags, calibration.values["co2_recovery"]) == ((), pytest.approx(1, abs=0.08))


@pytest.mark.parametrize(
    ("pattern", "replacement", "cause"),
    [
        (r"\[analysers.co2\]", f"[gauges.ozone]\n{ANALOGUE}\n[analysers.co2]", "nothing to feed gauges.ozone"),
        ('gas_path = "aerosol"', 'gas_path = "ours"', "no gas_path ours"),
    ],
)
def test_what_the_emulator_cannot_plumb_is_named_by_check_and_by_emulate(fidox, edited, pattern, replacement, cause):
    method = edited(pattern, replacement)
    outcome = fidox("check", method)
    assert (outcome.code, cause in outcome.out) == (0, True), outcome.err
    assert cause in fidox("emulate", "--method", method).refusal


def test_a_valve_whose_positions_have_other_names_is_named(fidox, edited):
    method = edited('"desorb"', '"heat"')
    method.write_text(
        method.read_text(encoding="utf-8").replace('valve = "desorb"', 'valve = "heat"'), encoding="utf-8"
    )
    assert "needs a position called desorb" in fidox("check", method).out
    outcome = fidox("emulate", "--method", method)
    assert (outcome.code, "needs a position called desorb" in outcome.err.splitlines()[-1]) == (1, True)
