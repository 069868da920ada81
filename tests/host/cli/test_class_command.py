from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[3] / "docs/examples/class_factors.csv"
ROWS = "a,ketone,3,20\nb,ketone,4,30\nc,Ketones,6,50\nd,ketone,7,60\n"


@pytest.fixture
def run(fidox, tmp_path):
    def run(rows, *options):
        (tmp_path / "rf.csv").write_text("compound,group,carbons,rf\n" + rows)
        return fidox("class", tmp_path / "rf.csv", "--json", *options)

    return run


def test_kims_table(fidox, reference):
    result = fidox("class", reference / "tables/kim_response_factors.csv", "--json").json
    assert (result["mean_pd_percent"], result["leave_one_out_mean_pd_percent"]) == pytest.approx((5.60, 21.2), abs=0.02)
    assert len(result["candidates"]) == 29
    lines = {name: (each["slope"], each["intercept"]) for name, each in result["regressions"].items()}
    assert lines["mw"] == pytest.approx((2788, -146099), abs=1)
    assert lines["bp"] == pytest.approx((609, 31947), abs=1)


@pytest.mark.parametrize(
    "options",
    [("--predict", "CCCC(C)=O"), ("--predict", "C5H10O", "--group", "Ketone"), ("--group", "ketone", "--at", 5)],
)
def test_ways_to_ask_for_a_prediction(run, options):
    predictions = run(ROWS, *options).json["predictions"]
    assert [(each["group"], each["rf"], each["flags"]) for each in predictions] == [
        ("ketone", pytest.approx(40), [])
    ] * 2


def test_replicates_are_one_compound_and_an_outlier_can_be_excluded(run):
    outcome = run(ROWS + "a,ketone,3,22\nodd,ketone,2,-1\n", "--exclude", "odd")
    assert [each["rf"] for each in outcome.json["compounds"]] == [21, 30, 50, 60]
    assert "averaged" in outcome.err


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (ROWS + "e,ketone,8,-70\n", (), "line 6, 'e': the response factor is negative"),
        (ROWS + "e,,8,70\n", (), "line 6, 'e': needs a group"),
        (ROWS + "e,ketone,,70\n", (), "line 6, 'e': needs its carbon number"),
        (ROWS, ("--exclude", "a"), "too few points"),
        ("a,g,5,1\nb,g,5,2\nc,g,5,3\nd,g,5,4\n", (), "singular design"),
        (ROWS, ("--by", "bp"), "line 2, 'a': needs its boiling point"),
        (ROWS, ("--group", "ketone", "--at", 0.5), "negative response factor"),
        (ROWS, ("--predict", "C5H10O"), "--group"),
    ],
)
def test_refusals(run, rows, options, message):
    assert message in run(rows, *options).refusal


def test_the_example_takes_groups_from_the_library(fidox, tmp_path):
    plot = tmp_path / "class.svg"
    out = fidox("class", EXAMPLE, "--predict", "1-pentanol", "--candidates", "--plot", plot).out
    assert "alkane + ester" in out
    assert "95 % interval" in out
    assert "1-pentanol" in plot.read_text()
