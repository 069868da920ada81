import numpy as np
import pytest

from fidox.core.jumps import find_jumps, glitch_area, without_glitches
from fidox.core.trace import Trace

TIME_S = np.arange(0, 60, 0.05)


def peak(sigma_s, height=500):
    noise = np.random.default_rng(1).normal(0, 0.014, TIME_S.size)
    return 12 + height * np.exp(-0.5 * ((TIME_S - 30.01) / sigma_s) ** 2) + noise


@pytest.mark.parametrize("sigma_s", [0.15, 0.5, 3])
def test_a_peak_is_no_jump_however_tall_and_coarsely_digitised(sigma_s):
    assert find_jumps(Trace(TIME_S, peak(sigma_s, 20_000))) == []
    assert find_jumps(Trace(TIME_S, np.round(peak(sigma_s) + 0.03, 1))) == []


def test_a_step_is_found_and_is_no_glitch():
    trace = Trace(TIME_S, peak(3) - 0.5 * (TIME_S > 9.99))
    (jump,) = find_jumps(trace)
    assert (jump.time_s, jump.size, glitch_area(trace)) == pytest.approx((10, -0.5, 0), abs=0.06)


@pytest.mark.parametrize("samples", [1, 2, 15])
def test_a_glitch_on_the_flank_of_a_peak_is_bridged(samples):
    signal = peak(3)
    signal[540 : 540 + samples] += 40
    assert glitch_area(Trace(TIME_S, signal)) == pytest.approx(40 * 0.05 * samples, rel=0.02)
    assert without_glitches(Trace(TIME_S, signal)).signal == pytest.approx(peak(3), abs=1)


def test_missing_samples_are_no_jump():
    kept = (TIME_S < 26) | (TIME_S > 27)
    assert find_jumps(Trace(TIME_S[kept], peak(3)[kept])) == []
