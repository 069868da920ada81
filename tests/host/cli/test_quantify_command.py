import math
from pathlib import Path

import numpy as np
import pytest

EXAMPLES = Path(__file__).parents[3] / "docs/examples"
OCTANE = "compound,ppb,area\noctane,10,800\n"


@pytest.fixture
def run(fidox, tmp_path):
    def run(sample, standards, known=None, *options):
        paths = []
        for name, content in (("sample", sample), ("standards", standards), ("known", known)):
            paths.append(tmp_path / f"{name}.csv" if isinstance(content, str) else content)
            if isinstance(content, str):
                paths[-1].write_text(content)
        given = ("--known", paths[2]) if known else ()
        return fidox("quantify", paths[0], "--standards", paths[1], *given, "--json", *options)

    return run


def amounts(outcome):
    return {each["compound"]: each["amount"] for each in outcome.json["peaks"] if each["compound"]}


def chromatogram(fid_areas, co2_areas=None):
    """Gaussian peaks by retention time; CO2 comes 4 s later and broader."""
    time_s, noise = np.arange(0, 200, 0.2), np.random.default_rng(1)

    def signal(areas, delay_s, sigma_s):
        shapes = (area * np.exp(-0.5 * ((time_s - rt_s - delay_s) / sigma_s) ** 2) for rt_s, area in areas.items())
        return 10 + sum(shapes) / (sigma_s * math.sqrt(2 * math.pi)) + noise.normal(0, 0.01, time_s.size)

    columns = {"time_s": time_s, "fid_pA": signal(fid_areas, 0, 1)}
    columns |= {"co2_ppm": signal(co2_areas, 4, 2)} if co2_areas else {}
    return (
        ",".join(columns)
        + "\n"
        + "\n".join(",".join(f"{v:.4f}" for v in row) for row in zip(*columns.values(), strict=True))
    )


def test_the_example_shows_every_route(fidox, tmp_path):
    files = (EXAMPLES / "quantify_peaks.csv", "--standards", EXAMPLES / "quantify_standards.csv")
    routes = ["own_standard", "co2", "measured_ecn", "structure", "formula", "class", "co2", "as_alkane"]
    assert [each["route"] for each in fidox("quantify", *files, "--json").json["peaks"]] == routes
    assert "amount (ng)" in fidox("quantify", *files, "--out", tmp_path / "q.csv", "--plot", tmp_path / "q.svg").out
    assert len((tmp_path / "q.csv").read_text().splitlines()) == 9
    assert "toluene" in (tmp_path / "q.svg").read_text()


def test_a_chromatogram_with_a_standard_run(run, tmp_path):
    (tmp_path / "mix.csv").write_text(chromatogram({100: 800}))
    standards, known = "compound,ppb,file,rt_s\noctane,10,mix.csv,100\n", "rt (min),compound\n1,acetone\n3,decane\n"
    outcome = run(chromatogram({60: 100, 101: 400}), standards, known)
    five = pytest.approx(5, rel=0.01)
    assert amounts(outcome) == {"acetone": five, "octane": five, "decane": None}
    assert outcome.json["peaks"][-1]["flags"] == ["not_found"]


def test_a_two_channel_chromatogram_with_an_internal_standard(run):
    sample = chromatogram({50: 800, 100: 150, 150: 300}, {50: 160, 100: 60, 150: 100})
    peaks = run(sample, "compound,ppb,rt_s\noctane,10,50\n", "rt_s,formula\n100,C6H10O5\n").json["peaks"]
    assert [each["route"] for each in peaks] == ["own_standard", "co2", "co2"]
    assert (peaks[1]["amount"], peaks[2]["carbon"]) == pytest.approx((5, 50), rel=0.02)


def test_each_sample_of_a_table_has_its_own_internal_standard(run):
    sample = "sample,compound,area\nA,octane,800\nA,hexane,300\nB,n-Octane,400\nB,hexane,300\n"
    peaks = run(sample, "compound,ppb\noctane,10\n").json["peaks"]
    assert [each["amount"] for each in peaks] == pytest.approx([10, 5, 10, 10])


def test_the_known_table_adds_to_a_name(run):
    known = "name,smiles,ecn,ecn_u\nproduct,CCCCN,,\nacetone,,2.5,0.1\n"
    outcome = run("name,area\nProduct,170\nacetone,100\ntolune,5\n", OCTANE, known)
    assert amounts(outcome) == pytest.approx({"product": 5, "acetone": 4, "tolune": None})
    assert "did you mean toluene" in outcome.err


@pytest.mark.parametrize(
    "standards",
    [
        "Compound;Conc. (µg/mL);Area (pA*min)\nOctane;10,0;13,33333\n",
        "name,amount,unit,peak area\noctane,10,ug/mL,800\n",
        "analyte\tamount_ug_ml\tarea\noctane\t10\t800\n",
    ],
)
def test_spellings_of_a_standard(run, standards):
    assert amounts(run("compound,area\noctane,400\n", standards)) == pytest.approx({"octane": 5}, rel=1e-5)


@pytest.mark.parametrize(
    ("sample", "standards", "message"),
    [
        ("smiles,area\nCC,1\nC(C,1\n", OCTANE, "sample.csv, line 3: 'C(C' is not a valid SMILES"),
        ("compound,smiles,area\nacetone,CCO,1\n", OCTANE, "line 2: 'acetone' is CC(C)=O in the library"),
        ("compound,area\nhexane,-1\n", OCTANE, "line 2: the area is negative"),
        ("compound,area\nhexane,1\n", OCTANE + "decane,10,0\n", "line 3: the area is 0"),
        ("compound,area\nhexane,1\n", OCTANE + "hexane,10,\n", "line 3: a standard needs just one of"),
        ("compound,area\nhexane,1\n", OCTANE + "octane,20,500\noctane,30,100\n", "response factor is negative"),
        ("compound,area\nhexane,1\n", "compound,amount,area\noctane,10,800\n", "needs a unit"),
        ("compound,area\nhexane,1\n", "compound,amount,unit,area\nC,1,ng,8\nCC,1,ug,8\n", "line 3: the unit is 'ug'"),
        ("rt_s,area\n10,1\n", "compound,ppb,rt_s\noctane,10,50\n", "no peak of 'octane' within 3 s of 50 s"),
    ],
)
def test_refusals(run, sample, standards, message):
    assert message in run(sample, standards).refusal


def test_a_real_trace_gives_the_amounts_of_its_vendors_peak_table(run, reference):
    standards, known = (
        "compound,ng,rt_s\neicosane,100,1842.4\n",
        "rt_s,compound\n1663.7,octadecane\n1934.2,heneicosane\n",
    )
    found = amounts(run(reference / "data/chromconverter/ladder.txt", standards, known))
    # The labels are for the test alone. Alkanes of this size respond alike by mass, so amounts go as the areas.
    expected = {"eicosane": 100, "octadecane": 100 * 386382 / 483708, "heneicosane": 100 * 456608 / 483708}
    assert found == pytest.approx(expected, rel=0.05)
