"""A loop that is late for its ADC counts what it misses, and one that is only late counts nothing."""

import random
from types import SimpleNamespace

import pytest

from fidox.config.method import load_method
from fidox.flags import is_valid
from fidox_fw.parts.missed import MissedConversions
from fidox_hil.emulator import Emulator
from fidox_shared import protocol
from support.boards import Host


def counted_and_true(period_ms, delays_ms):
    """Each read comes that long after the next conversion, and gets the newest one."""
    counter, conversion, last_ms = MissedConversions("fid", SimpleNamespace()), 0, 0
    for delay_ms in delays_ms:
        now_ms = max(last_ms, (conversion + 1) * period_ms) + delay_ms
        conversion = int(now_ms / period_ms + 1e-9)
        counter.read_after(int(now_ms) - int(last_ms))
        last_ms = now_ms
    return counter.total, conversion - len(delays_ms)


@pytest.mark.parametrize("period_ms", [49.02, 50, 51.02])
class TestWhateverTheChipsClock:
    def test_late_reads_are_not_missed_ones(self, period_ms):
        chance = random.Random(1)
        delays_ms = [delay for _ in range(2000) for delay in (chance.uniform(0, 48), chance.uniform(0, 48), 1)]
        assert counted_and_true(period_ms, delays_ms) == (0, 0)

    @pytest.mark.parametrize("stall_ms", [51.1, 52, 55, 75, 97, 103, 160, 260])
    def test_each_missed_one_is_counted(self, period_ms, stall_ms):
        counted, true = counted_and_true(period_ms, [0.5] * 5 + [stall_ms] + [0.5] * 9)
        assert counted == true > 0


@pytest.mark.parametrize(
    ("stall_ms", "missed", "flag", "valid"),
    [(170, 2, "conversions_missed", True), (720, 13, "many_conversions_missed", False)],
)
def test_a_few_are_a_caution_and_many_spoil_the_result(stall_ms, missed, flag, valid):
    with Emulator(load_method("aerosol")) as emulator:
        host = Host.of(emulator).greet()
        host.listen(20)
        assert host.bodies(protocol.STATUS)[-1]["missed"] == 0
        # The loop stands still, while the world goes on.
        emulator.bench.advance_to(emulator.bench.timeline.now_ms + stall_ms - 50)
        host.listen(4)
    status = host.bodies(protocol.STATUS)[-1]
    assert status["missed"] == pytest.approx(missed, abs=missed // 10)
    assert [(alarm["code"], alarm["source"]) for alarm in status["alarms"]] == [(flag, "fid")]
    assert is_valid([flag]) == valid
