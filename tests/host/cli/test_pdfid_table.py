import pytest

GASES = {"zero": (0, 0), "low": (10, 10), "high": (100, 300), "control_low": (10, 10), "control_high": (30, 30)}


def test_another_instrument_s_areas(fidox, tmp_path):
    runs = [(f"curve_{gas}", *GASES[gas]) for gas in ("zero", "low", "high")] * 7
    runs += [(gas, *ppmc) for gas, ppmc in GASES.items()] + [("sample", 4, 7), ("duplicate", 4, 8), ("duplicate", 4, 8)]
    lines = [f"2026-03-02 08:{at:02};{run};a;{20 + 50 * ch4},0;{50 * nmhc}" for at, (run, ch4, nmhc) in enumerate(runs)]
    path = tmp_path / "areas.csv"
    for count, flags in ((-2, "no_duplicate"), (-1, "no_duplicate"), (None, "day_void")):
        path.write_text("\n".join(["time;run;sample_id;ch4_area;nmhc_area", *lines[:count], ""]))
        sample = fidox("pdfid", "table", path, "--json").json["results"][5]
        assert (sample["ch4_ppmc"], sample["nmhc_ppmc"], sample["flags"]) == (pytest.approx(4), pytest.approx(7), flags)
    path.write_text(path.read_text().replace(";sample;", ";smaple;"))
    assert "line 28: the run 'smaple'" in fidox("pdfid", "table", path).refusal


def test_an_extra_blank_a_sample_over_range_and_a_second_set_of_curves(fidox, tmp_path):
    curves = [(f"curve_{gas}", *GASES[gas]) for gas in ("zero", "low", "high")] * 7
    day = [(gas, *ppmc) for gas, ppmc in GASES.items()]
    day += [("sample", 4, 7), ("zero", 0, 0), ("duplicate", 4, 7), ("sample", 900, 7)]

    def worked(runs):
        lines = [f"2026-03-02 08:{at:02},{run},a,{20 + 50 * ch4},{50 * hc}" for at, (run, ch4, hc) in enumerate(runs)]
        (tmp_path / "areas.csv").write_text("\n".join(["time,run,sample_id,ch4_area,nmhc_area", *lines, ""]))
        return fidox("pdfid", "table", tmp_path / "areas.csv", "--json")

    assert [row["flags"] for row in worked(curves + day).json["results"][5:]] == ["", "", "", "above_linear_range"]
    assert "more than one set of curves" in worked(curves + day + curves).refusal
