"""Work is spread over the passes of the loop, and nothing is lost or put out of order by that."""

import runpy

from fidox.config.method import load_method
from fidox_hil.emulator import Emulator
from fidox_shared import protocol
from support.boards import HEAT, STANDINS, Host


def test_the_heap_is_collected_only_in_passes_that_do_little_else():
    """The benchmark's own verdict needs a quiet computer. This much holds on a busy one."""
    bench = runpy.run_path(str(STANDINS.parents[2] / "tools/bench/firmware_passes.py"))
    passes = bench["time_passes"](load_method("aerosol"), 2)
    collects = passes.collection_ms > 0
    assert passes.unasked == 0
    assert 20 < collects.sum() < collects.size / 20
    assert sorted(passes.work_ms[collects])[-4] < passes.work_ms.mean()


def test_a_burst_of_events_follows_its_samples_and_precedes_the_status_that_shows_it():
    with Emulator(load_method("aerosol")) as emulator:
        host = Host.of(emulator).greet().run(HEAT)
        host.listen(3)
        instrument = emulator.board.instrument
        raised_ms = 1000 * instrument.recorder.frame_s + instrument.recorder.frame_ms
        for number in range(30):
            instrument.alarms.fault("device_silent", f"device {number}", "Check it.")
        emulator.advance(0.001)
        assert not emulator.bench.master_relay.high
        host.listen(5)
    events = [each for each in host.messages if each[0] == protocol.EVENT and each[4]["what"] == protocol.ALARM]
    assert [1000 * second + body["ms"] for *_, second, body in events] == [raised_ms] * 30
    first_fault = next(each for each in host.bodies(protocol.STATUS) if each["state"] == protocol.FAULT)
    assert first_fault["next"] > events[-1][2]
    host.messages = host.messages[: host.messages.index(events[0])]
    assert host.samples("fid_pa")[-1][0] >= raised_ms
