import pytest

from fidox_fw.drivers import max31856

hexes = bytes.fromhex


def registers(temperature, status="00", settings="91 07"):
    return bytes(17), hexes(f"FF {settings} FF 7F C0 7F FF 80 00 00 19 00 {temperature} {status}")


@pytest.mark.parametrize(
    ("kind", "mains_hz", "writes"), [("T", 50, ("80 11", "81 07", "80 91")), ("K", 60, ("80 10", "81 03", "80 90"))]
)
def test_start_up(transcript, kind, mains_hz, writes):
    spi = transcript(*[(hexes(text), b"") for text in writes])
    max31856.Max31856(spi, kind, mains_hz).start()
    assert not spi.left


@pytest.mark.parametrize(
    ("code", "milli_c"),
    [("01 90 00", 25000), ("06 4F 00", 100938), ("FF FF 00", -62), ("F0 60 00", -250000), ("F4 C0 1F", -180000)],
)
def test_the_data_sheets_temperatures(transcript, code, milli_c):
    chip = max31856.Max31856(transcript(registers(code)), "T", 50)
    assert (chip.read(), chip.milli_c) == (max31856.GOOD, milli_c)


@pytest.mark.parametrize(
    ("exchange", "found"),
    [
        (registers("01 90 00", "01"), max31856.OPEN_WIRE),
        (registers("01 90 00", "02"), max31856.BAD_VOLTAGE),
        (registers("F3 80 00", "40"), max31856.OUT_OF_RANGE),
        (registers("01 90 00", "80"), max31856.OUT_OF_RANGE),
        (registers("00 00 00", settings="00 03"), max31856.WAS_RESET),
    ],
)
def test_faults_give_no_temperature(transcript, exchange, found):
    chip = max31856.Max31856(transcript(exchange), "T", 50)
    assert (chip.read(), chip.milli_c) == (found, 0)


@pytest.mark.parametrize(
    ("plant", "code"),
    [
        (lambda model: setattr(model, "open_wire", True), "thermocouple_open"),
        (lambda model: setattr(model, "over_voltage", True), "thermocouple_voltage"),
        (lambda model: setattr(model, "stuck_miso", 0x00), "thermocouple_reset"),
        (lambda model: setattr(model, "stuck_miso", 0xFF), "thermocouple_reset"),
        (lambda model: setattr(model, "_celsius", lambda: -210), "thermocouple_range"),
    ],
)
def test_each_fault_of_the_model_trips_within_2_s(rig, plant, code):
    rig = rig(thermocouples={"probe": {"cs_pin": 2, "type": "T"}})
    rig.run(0.4)  # Just after an open-wire test, so that the next is as far off as it can be.
    assert (rig.read("probe_c"), rig.faults) == (pytest.approx(24, abs=0.5), set())
    plant(rig.bench.thermocouples["probe"])
    rig.run(1.9)
    assert rig.faults == {(code, "probe")}
    assert rig.read("probe_c") == pytest.approx(24, abs=0.5)


@pytest.mark.parametrize("open_wire", [False, True], ids=["a reset", "one open-wire test that fails"])
def test_one_glitch_costs_a_few_readings_and_no_fault(rig, open_wire):
    rig = rig(thermocouples={"probe": {"cs_pin": 2, "type": "T"}})
    model = rig.bench.thermocouples["probe"]
    rig.run(0.4)
    if open_wire:
        model._registers[0x0F] |= 0x01
    else:
        model.reset()
    model._celsius = lambda: 26
    rig.run(3)
    assert (rig.faults, rig.warnings) == (set(), {("device_garbled", "probe")})
    assert rig.read("probe_c") == pytest.approx(26, abs=0.5)
