"""The replies follow the manual's rules; no capture is published."""

import pytest

from fidox_fw.drivers import phd2000
from fidox_fw.drivers.serial_bus import SerialBus


def set_up(address, rate=b"1.500", shown=b"1.5000"):
    exchanges = [
        (b"STP", b"\n  NA\r\n#:"),
        (b"DIA 4.610", b"\n#:"),
        (b"DIA", b"\n  4.6100\r\n#:"),
        (b"MOD PMP", b"\n#:"),
        (b"DIR INF", b"\n#:"),
        (b"RAT " + rate + b" UH", b"\n#:"),
        (b"RAT", b"\n  " + shown + b" ul/hr\r\n#:"),
        (b"RUN", b"\n#>"),
    ]
    return [(address + request + b"\r", reply.replace(b"#", address)) for request, reply in exchanges]


def started(line, rate=1500, address=0, until_left=0):
    rates, bus = [], SerialBus(line, phd2000.PromptReader)
    pump = phd2000.Phd2000(address, 4610, rates.append)
    pump.set(rate)
    bus.devices.append(pump)
    line.play(bus, until_left)
    return bus, pump, rates


def test_it_is_set_up_watched_changed_while_running_and_stopped(transcript):
    watch = (b"12RAT\r", b"\n  1.5000 ul/hr\r\n12>")
    change = [
        (b"12RAT 20.000 UH\r", b"\n12>"),
        (b"12RAT\r", b"\n  20.000 ul/hr\r\n12>"),
        (b"12RUN\r", b"\n  NA\r\n12>"),
    ]
    line = transcript(*set_up(b"12"), watch, *change, (b"12STP\r", b"\n12*"))
    bus, pump, rates = started(line, address=12, until_left=4)
    pump.set(20_000)
    line.play(bus, 1)
    pump.set(0)
    line.play(bus)
    assert (rates, pump.trouble) == ([1500, 1500, 20_000, 0], phd2000.FINE)


@pytest.mark.parametrize(
    ("rate", "sent", "shown", "held"),
    [
        (7, b"0.007", b"0.0070", 7),
        (123_456, b"123.46", b"123.46", 123_460),
        (12_345_678, b"12346", b"12346.", 12_346_000),
    ],
)
def test_rates_are_sent_and_reported_to_five_digits(transcript, rate, sent, shown, held):
    assert started(transcript(*set_up(b"0", sent, shown)), rate)[2] == [held]


def test_a_bore_or_rate_that_reads_back_wrong_is_sent_again_before_it_runs(transcript):
    steps = set_up(b"0")
    wrong_bore, wrong_unit = (b"0DIA\r", b"\n  5.6100\r\n0:"), (b"0RAT\r", b"\n  1.5000 ul/mn\r\n0:")
    line = transcript(*steps[:2], wrong_bore, *steps[1:6], wrong_unit, *steps[5:])
    assert started(line)[2] == [1500]


def test_an_unanswered_stop_is_repeated_and_another_pumps_prompt_is_no_answer(transcript):
    line = transcript((b"0STP\r", b""), (b"0STP\r", b"\n1:"), (b"0STP\r", b"\n  ?\r\n0>"), (b"0STP\r", b"\n0*"))
    assert started(line, rate=0)[2] == [0]


@pytest.fixture
def pumping(rig):
    rig = rig(
        pumps={"standard": {"uart": "line", "bore_mm": 0.46}, "water": {"uart": "line", "address": 1, "bore_mm": 9}}
    )
    rig.set(standard_ul_h=12_500, water_ul_h=3_000_000)
    rig.run(2.5)
    return rig


def true_ul_h(rig):
    return [pump.true_ul_h for pump in rig.bench.pumps.values()]


@pytest.mark.parametrize("ending", ["interrupt", "reset"])
def test_two_models_on_a_chain_pump_until_the_firmware_ends(pumping, ending):
    assert true_ul_h(pumping) == pytest.approx([12.5, 3000], rel=0.01)
    assert (pumping.read("standard_ul_h"), pumping.faults) == (12.5, set())
    getattr(pumping.board, ending)()
    pumping.run(1)
    assert true_ul_h(pumping) == [0, 0]


@pytest.mark.parametrize(
    ("plant", "code"),
    [
        (lambda rig: rig.bench.pumps["standard"].stall(), "pump_stalled"),
        (lambda rig: rig.bench.pumps["standard"]._command("RAT 5"), "device_refused"),
        (lambda rig: rig.set(standard_ul_h=9_000_000), "device_refused"),
        (lambda rig: setattr(rig.bench.pumps["standard"], "silent", True), "device_silent"),
    ],
)
def test_its_faults_trip_and_stop_the_other_pump(pumping, plant, code):
    plant(pumping)
    pumping.run(12)
    assert (pumping.faults, true_ul_h(pumping)[1]) == ({(code, "standard")}, 0)


def test_a_noisy_line_never_runs_it_at_a_wrong_rate(pumping):
    pumping.line.garble, seen = 0.005, set()
    pumping.bench.observers.append(lambda: seen.add(round(true_ul_h(pumping)[0])))
    for _ in range(15):
        for rate in (0, 40_000):
            pumping.set(standard_ul_h=rate, water_ul_h=0)
            pumping.run(3)
    assert (seen - {12, 13}, pumping.faults) == ({0, 40}, set())
