import numpy as np
import pytest

import ratio_runs

# An n-alkane, then compounds with 0.8 and 0.6 of its FID/CO2.
RUN = ratio_runs.chromatogram(1, [(50, 40, 45), (100, 30, 36), (165, 30, 27)], length_s=230)
STANDARDS = "compound,fid_per_co2\noctane,40\nCCCC(=O)O,30\nCCC(=O)O,26.667\nCC(=O)O,20\nmethanol,30\n"


@pytest.fixture
def run_file(tmp_path):
    co2 = {round(20 * time_s): f"{ppm:.2f}" for time_s, ppm in zip(RUN.co2.time_s, RUN.co2.signal, strict=True)}
    rows = [f"{row / 20:.2f},{pa:.4f},{co2.get(row, '')}" for row, pa in enumerate(RUN.fid.signal)]
    (tmp_path / "run.csv").write_text("\n".join(["time_s,fid_pA,co2_ppm", *rows, ""]))
    return tmp_path / "run.csv"


def column(result, name):
    return [peak[name] for peak in result["peaks"]]


def test_areas_ratios_and_o_to_c_with_a_reference(fidox, run_file, tmp_path):
    result = fidox("oc", run_file, "--reference-rt", 50, "--plot", tmp_path / "fit.png", "--json").json
    assert column(result, "fid_area") == pytest.approx([1800, 1080, 810], rel=0.005)
    assert column(result, "co2_area") == pytest.approx([40, 30, 30], rel=0.02)
    assert column(result, "recn") == pytest.approx([1, 0.8, 0.6], abs=0.015)
    assert column(result, "o_to_c") == pytest.approx(np.array([0, 0.2, 0.4]) / result["line"]["b"], abs=0.03)
    assert (tmp_path / "fit.png").stat().st_size > 10_000


def test_a_spreadsheet_s_copy_gives_the_same_result(fidox, run_file):
    clean = fidox("oc", run_file, "--json").json
    run_file.write_text("Run 7\n\n" + run_file.read_text().replace(",", ";").replace(".", ","), encoding="utf-16")
    assert fidox("oc", run_file, "--json").json["peaks"] == clean["peaks"]


def test_two_files_with_different_clocks(fidox, tmp_path):
    for name, header, trace, scale, offset_s in (
        ("fid.csv", "Time (min),FID (pA)", RUN.fid, 1 / 60, 0),
        ("co2.csv", "time_s,co2_ppm", RUN.co2, 1, 777),
    ):
        rows = np.column_stack([scale * trace.time_s + offset_s, trace.signal])
        np.savetxt(tmp_path / name, rows, "%.6f", ",", header=header, comments="")
    result = fidox("oc", tmp_path / "fid.csv", tmp_path / "co2.csv", "--json").json
    assert column(result, "fid_per_co2") == pytest.approx([45, 36, 27], rel=0.02)
    assert result["co2_offset_s"] == pytest.approx(-777, abs=3)
    assert "only the signal" in fidox("oc", tmp_path / "fid.csv").refusal


def test_an_own_line_from_standards_is_saved_and_used(fidox, run_file, tmp_path):
    (tmp_path / "standards.csv").write_text(STANDARDS)
    # Each acid loses one carbon for two oxygens. Methanol is left out.
    line = fidox("oc-line", tmp_path / "standards.csv", "--out", tmp_path / "line.toml", "--json").json["line"]
    assert (line["a"], line["b"]) == pytest.approx((1, 0.5), abs=1e-4)
    result = fidox("oc", run_file, "--reference-rt", 50, "--line", tmp_path / "line.toml", "--json").json
    assert column(result, "o_to_c") == pytest.approx([0, 0.4, 0.8], abs=0.03)


def test_a_method_takes_its_line_from_a_file_of_a_known_version(fidox, tmp_path):
    fidox("init", tmp_path)
    method = tmp_path / "method.toml"
    method.write_text(method.read_text().replace("# oc_line", "oc_line"))
    (tmp_path / "our_line.toml").write_text("a = 0.99\nb = 0.54\n")
    assert fidox("check", method).code == 0
    (tmp_path / "our_line.toml").write_text("version = 2\na = 0.99\nb = 0.54\n")
    assert "our_line.toml: has version" in fidox("check", method).refusal


def test_an_assumed_identity_is_checked(fidox, run_file):
    result = fidox(
        "oc", run_file, "--reference-rt", 50, "--expect", "100=CCCC(C)=O", "--expect", "165=decane", "--json"
    )
    assert column(result.json, "identity") == ["", "consistent", "contradicted"]


def test_a_reference_that_is_not_there_is_refused(fidox, run_file):
    assert "no peak at 135 s" in fidox("oc", run_file, "--reference-rt", 135).refusal


def test_combustion_from_a_table(fidox, tmp_path):
    (tmp_path / "runs.csv").write_text("injected_ng_c,carbon_ng\n100,70\n200,142\n50,34.5\n")
    overall = fidox("combustion", tmp_path / "runs.csv", "--json").json["overall"]
    assert (overall["mean"], overall["verdict"]) == (pytest.approx(0.7), "incomplete")
