import numpy as np
import openreadout
import pytest

from fidox.formats.traces import read_trace

TWO_CHANNELS = "time_s,fid_pA,co2_ppm\n1.0,12.5,-1.0\n1.5,80.25,\n2.0,13.0,3.0\n2.5,12.0,\n"


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "run.csv"
    (path).write_text(TWO_CHANNELS)
    return path


def test_andi_opens_in_an_independent_reader(fidox, source):
    out = source.with_suffix(".cdf")
    outcome = fidox("convert", source, "--out", out, "--json")
    assert outcome.json["channels"] == [{"name": "fid_pA", "unit": "pA", "points": 4}]
    assert "--channel" in outcome.err
    with openreadout.open(out) as file:
        assert file.check()["findings"] == []
        assert file.traces[0]["channels"][0]["unit"] == "pA"
        assert file.read_trace(0).tolist() == [[12.5, 80.25, 13, 12]]
        np.testing.assert_allclose(file.trace_axis(0) * 60, [1, 1.5, 2, 2.5])


def test_a_table_keeps_every_channel(fidox, source):
    book = source.with_suffix(".xlsx")
    assert fidox("convert", source, "--out", book).code == 0
    back = source.with_name("back.csv")
    assert fidox("convert", book, "--out", back).code == 0
    assert back.read_text() == TWO_CHANNELS


def test_gaps_stay_gaps_unless_resampled(fidox, source):
    source.write_text("time_s,fid\n0,0\n1,1\n2,2\n5,8\n")
    out = source.with_suffix(".cdf")
    assert "--resample" in fidox("convert", source, "--out", out).err
    assert read_trace(out).traces[0].time_s.tolist() == [0, 1, 2, 5]
    assert "interpolated" in fidox("convert", source, "--out", out, "--resample").err
    assert read_trace(out).traces[0].signal.tolist() == [0, 1, 2, 4, 6, 8]


def test_a_real_run_keeps_its_times_and_start(fidox, reference, tmp_path):
    path = reference / "data/pygecko/FKB-FA-060-RI.dx"
    out = tmp_path / "run.cdf"
    assert fidox("convert", path, "--out", out, "--channel", "FID2B").code == 0
    before, after = read_trace(path, channel="FID2B"), read_trace(out)
    assert after.started == before.started.replace(microsecond=0)
    np.testing.assert_allclose(after.traces[0].time_s, before.traces[0].time_s, rtol=1e-6)
    np.testing.assert_allclose(after.traces[0].signal, before.traces[0].signal, rtol=1e-6)


def test_a_start_time_without_a_zone_is_written_as_utc(fidox, source):
    source.write_text("time,fid\n2024-03-17 10:00:00,1\n2024-03-17 10:00:01,2\n")
    out = source.with_suffix(".cdf")
    assert "as UTC" in fidox("convert", source, "--out", out).err
    assert b"20240317100000+0000" in out.read_bytes()


def test_refusals(fidox, source):
    assert "overwrite" in fidox("convert", source, "--out", source).refusal
    assert ".cdf" in fidox("convert", source, "--out", source.with_suffix(".png")).refusal
    assert "cannot be written" in fidox("convert", source, "--out", source / "out.cdf").refusal
    assert "absent.ch" in fidox("convert", source.with_name("absent.ch"), "--out", source).refusal
    assert source.read_text() == TWO_CHANNELS
