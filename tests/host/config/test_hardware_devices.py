import pytest

from fidox.config.hardware import load_hardware
from fidox.errors import InputError

BASE = """
format = 1
name = "test"
gas_path = "aerosol"
mains_hz = 50
master_relay_pin = 22
spi = { sck_pin = 18, mosi_pin = 19, miso_pin = 16 }
uarts.a = { tx_pin = 0, rx_pin = 1, baud = 9600 }
uarts.slow = { tx_pin = 2, rx_pin = 3, baud = 1200, stop_bits = 2 }
"""


def controller(name, address=1, uart="a", max_c=300):
    return f'controllers.{name} = {{ uart = "{uart}", address = {address}, max_c = {max_c}, trip_c = 320 }}\n'


def valve(name, prefix):
    return f'valves.{name} = {{ uart = "a", id = "{prefix}", positions = ["x", "y"], rest = "x" }}\n'


def analyser(name, driver="li850", rate_hz=2):
    return f'analysers.{name} = {{ uart = "a", driver = "{driver}", rate_hz = {rate_hz} }}\n'


def gauge(keys):
    return f'gauges.loop = {{ cs_pin = 5, unit = "kPa", {keys} }}\n'


@pytest.mark.parametrize(
    ("sections", "cause"),
    [
        (controller("oven") + controller("inlet"), "share uarts.a, so each needs its own address"),
        (valve("one", "1") + valve("two", ""), "share uarts.a, so each needs its own id"),
        (valve("one", "1") + controller("oven"), "valves.one and controllers.oven cannot share uarts.a"),
        (analyser("one") + analyser("two"), "cannot share uarts.a"),
        ("".join(controller(f"zone{each}", each) for each in range(1, 6)), "more than 4 controllers"),
        (controller("oven", uart="b"), r"controllers.oven needs \[uarts.b\]"),
        (controller("oven", uart="slow"), "at least 9600 baud"),
        (controller("oven", max_c=330), "must rise in that order"),
        (controller("oven") + "thermocouples.oven.cs_pin = 5", "would both be called oven_c"),
        (valve("vent", "") + "switches.vent.pin = 5", "would both be called vent"),
        ('pumps.water = { uart = "a", bore_mm = 4.61 }', "needs stop_bits = 2"),
        ('pumps.water = { uart = "slow" }', "pumps.water.bore_mm: missing"),
        ("thermocouples.oven.cs_pin = 100", "past the 0 outputs of spi.decoder_pins"),
        (analyser("co2", "li850", 5), "rate_hz of an li850 is at most 2"),
        (gauge("units_per_volt = 0.0125"), "choose a smaller unit"),
        (gauge("units_per_volt = 1, offset = 1000"), "offset may be at most"),
        (gauge("units_per_volt = 1, inputs = [2, 2]"), "inputs must differ"),
        (gauge("units_per_volt = 1") + "switches.vent.pin = 5", "are both pin 5"),
    ],
)
def test_devices_that_cannot_work_are_refused_by_name(tmp_path, sections, cause):
    path = tmp_path / "rig.toml"
    path.write_text(BASE + sections)
    with pytest.raises(InputError, match=f"rig.toml: .*{cause}"):
        load_hardware(path)
