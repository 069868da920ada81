import pytest

from fidox_fw.drivers import ads1262

hexes = bytes.fromhex
READ = hexes("12 00 00 00 00 00 00")
FID = {"adcs": {"fid": {"cs_pin": 2, "ready_pin": 3, "unit": "pA", "units_per_volt": 10000, "gain": 4}}}
GAUGE = {"gauges": {"loop": {"cs_pin": 2, "unit": "kPa", "units_per_volt": 62.5, "offset": -31.25, "gain": 2}}}


def start_up(read_back):
    writes = [(hexes(text), b"") for text in ("06", "41 00 01", "43 03 00 80 04 01")]
    return [*writes, (hexes("23 03 00 00 00 00"), hexes(read_back))]


def test_start_up_is_the_data_sheets(transcript):
    adc = ads1262.Ads1262(transcript(*start_up("00 00 00 80 04 01"), (hexes("08"), b"")), [0, 1], 1, False)
    adc.reset()
    assert adc.start()


def test_a_chip_that_does_not_keep_its_settings_is_not_started(transcript):
    adc = ads1262.Ads1262(transcript(*start_up("FF FF FF FF FF FF")), [0, 1], 1, False)
    adc.reset()
    assert not adc.start()


@pytest.mark.parametrize(
    ("reply", "found", "counts", "out_of_range"),
    [
        ("00 40 12 34 56 78 AF", ads1262.SAMPLE, 0x123456, False),
        ("00 40 FF FF FF 00 98", ads1262.SAMPLE, -1, False),
        ("00 40 7F FF FF FF 17", ads1262.SAMPLE, 2**23 - 1, True),
        ("00 40 80 00 00 00 1B", ads1262.SAMPLE, -(2**23), True),
        ("00 48 12 34 56 78 AF", ads1262.SAMPLE, 0x123456, True),
        ("00 00 12 34 56 78 AF", ads1262.STALE, 0, False),
        ("00 41 12 34 56 78 AF", ads1262.WAS_RESET, 0, False),
        ("00 40 12 34 56 78 EB", ads1262.CORRUPT, 0, False),
        ("00 00 00 00 00 00 00", ads1262.CORRUPT, 0, False),
        ("FF FF FF FF FF FF FF", ads1262.CORRUPT, 0, False),
    ],
)
def test_readings(transcript, reply, found, counts, out_of_range):
    adc = ads1262.Ads1262(transcript((READ, hexes(reply))), [0, 1], 1, False)
    assert (adc.read(), adc.counts, adc.out_of_range) == (found, counts, out_of_range)


@pytest.mark.parametrize("gain", [1, 32])
def test_microvolts_follow_the_transfer_function(gain):
    adc = ads1262.Ads1262(None, [0, 1], gain, False)
    for counts in (-(2**23), -4097, -1, 0, 4095, 1234567, 2**23 - 1):
        assert adc.microvolts(counts) == pytest.approx(counts * 2.5e6 / gain / 2**23, abs=0.52)


@pytest.mark.parametrize(("sections", "name", "channel"), [(FID, "fid", "fid_pa"), (GAUGE, "loop", "loop_kpa")])
class TestAgainstTheModel:
    def test_it_reads_the_signal_and_goes_on_after_a_reset(self, rig, sections, name, channel):
        rig = rig(**sections)
        rig.levels[name] = 41.237
        rig.run(2)
        assert (rig.read(channel), rig.warnings) == (pytest.approx(41.237, abs=0.01), set())
        rig.bench.adcs[name].reset()
        rig.levels[name] = -12.5
        rig.run(2)
        assert rig.read(channel) == pytest.approx(-12.5, abs=0.01)
        assert (rig.faults, rig.warnings) == (set(), {("adc_reset", name)})

    def test_saturation_is_reported(self, rig, sections, name, channel):
        rig = rig(**sections)
        rig.levels[name] = 7000
        rig.run(1)
        assert rig.warnings == {("adc_saturated", name)}

    @pytest.mark.parametrize("level", [0x00, 0xFF])
    def test_a_stuck_data_line_gives_no_value_and_trips(self, rig, sections, name, channel, level):
        rig = rig(**sections)
        rig.levels[name] = 20
        rig.run(1)
        rig.bench.adcs[name].stuck_miso = level
        rig.run(3.5)
        assert (rig.read(channel), rig.faults) == (pytest.approx(20, abs=0.01), {("device_silent", name)})
        assert "still has the fault" in rig.command("clear")
        rig.bench.adcs[name].stuck_miso = None
        rig.run(2)
        assert rig.command("clear") is None


def test_a_bypassed_pga_raises_no_alarm_but_the_range_still_does(rig):
    rig = rig(adcs={"fid": FID["adcs"]["fid"] | {"gain": 1, "bypass_pga": True}})
    rig.levels["fid"] = 40
    rig.run(2)
    assert (rig.read("fid_pa"), rig.warnings) == (pytest.approx(40, abs=0.05), set())
    rig.levels["fid"] = 26_000
    rig.run(1)
    assert rig.warnings == {("adc_saturated", "fid")}


def test_a_gauge_is_read_about_once_a_second(rig):
    rig = rig(**GAUGE)
    reads = []
    rig.bench.adcs["loop"]._volts = lambda at_ms: reads.append(at_ms) or 0.0
    rig.run(20)
    assert 18 <= len(reads) <= 21
