import numpy as np
import pytest

from fidox.config.method import load_method
from fidox.store import Store
from fidox_hil.emulator import Emulator


def test_the_station_finds_the_emulator_s_hidden_optimum(fidox, tmp_path):
    found = fidox("tune", "--seed", 5, "--data", tmp_path, "--json").json
    with Emulator(load_method("aerosol"), seed=5) as emulator:
        response = emulator.bench.flames["flame"].response
    grid = [(hydrogen, air) for hydrogen in np.arange(26, 42, 0.1) for air in range(260, 420)]
    hydrogen, air = max(grid, key=lambda flows: response(*flows, 22))
    best = found["optimum"]["settings"]
    assert best["hydrogen_sccm"] == pytest.approx(hydrogen, abs=1.5)
    assert best["air_sccm"] == pytest.approx(air, abs=25)
    assert response(best["hydrogen_sccm"], best["air_sccm"], 22) > 0.995 > response(30, 300, 22)
    assert found["source"] == "emulated"
    with Store(tmp_path) as store:
        references = [result for result in store.results.between() if result.kind == "reference"]
    # Runs at other flows must never calibrate a sample.
    assert [result.valid for result in references] == [False] * 13


def test_a_plan_past_the_board_s_limits_is_refused_before_it_starts(fidox, tmp_path):
    assert "hydrogen_sccm = 80 sccm is outside" in fidox("tune", "hydrogen_sccm=20:80", "--data", tmp_path).refusal
