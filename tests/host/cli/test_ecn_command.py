from pathlib import Path

import pytest

EXAMPLE = Path(__file__).parents[3] / "docs/examples/ecn_standards.csv"


@pytest.fixture
def measure(fidox, tmp_path):
    def run(text, *options):
        (tmp_path / "runs.csv").write_text(text)
        return fidox("ecn", "--standards", tmp_path / "runs.csv", "--json", *options)

    return run


def test_compounds_come_in_the_order_given(fidox):
    myrcene = "CC(=CCCC(=C)C=C)C"
    found = fidox("ecn", "--json", "CC(C)=O", myrcene, "myrcene", "C10H16O3").json["compounds"]
    assert [each["route"] for each in found] == ["structure", "structure", "measured_ecn", "formula"]
    assert [each["ecn"] for each in found[:3]] == [2, 9.7, 7.58]
    assert (found[0]["recn"], found[0]["o_to_c"]) == pytest.approx((2 / 3, 1 / 3))
    assert found[1]["measured_ecn"] == 7.58
    assert 7 < found[3]["ecn"] < 8.5


def test_a_named_scheme_goes_by_structure(fidox):
    assert fidox("ecn", "--json", "--scheme", "Sternberg", "benzene").json["compounds"][0]["ecn"] == 6


def test_people_see_the_groups_and_the_flags(fidox, tmp_path):
    out = fidox("ecn", "ClCCO", "hexane", "--plot", tmp_path / "ecn.png").out
    assert "1 primary alcohol x -0.6" in out
    assert "uncovered_atom:Cl" in out
    assert (tmp_path / "ecn.png").read_bytes().startswith(b"\x89PNG")


def test_a_table_in_and_out(fidox, tmp_path):
    table, out = tmp_path / "in.csv", tmp_path / "out.xlsx"
    table.write_text("Name;SMILES\nmine;CCCCN\nacetone;\n")
    assert fidox("ecn", "--table", table, "--out", out).code == 0
    assert [each["ecn"] for each in fidox("ecn", "--table", out, "--json").json["compounds"]] == [3.4, 2]
    assert "being read" in fidox("ecn", "--table", table, "--out", table).refusal
    table.write_text("name,smiles\nfine,CC\nbroken,C1CC\n")
    assert "line 3: 'C1CC' is not a valid SMILES" in fidox("ecn", "--table", table).refusal


def test_bad_arguments(fidox):
    assert "compound 2: 'C(C' is not a valid SMILES" in fidox("ecn", "CC", "C(C").refusal
    assert "kallai2002" in fidox("ecn", "--scheme", "nobody", "C6H6").refusal
    assert "--standards" in fidox("ecn").refusal


def test_an_internal_reference_cancels_the_size_of_each_run(measure):
    rows = "".join(f"{n},octane,10,{800 * n}\n{n},limonene,20,{1900 * n}\n" for n in (1, 2, 3))
    (found,) = measure("run,compound,ppb,area\n" + rows).json["compounds"]
    assert (found["reference"], found["flags"]) == ("internal", [])
    assert (found["ecn"], found["molar_response_factor"]) == pytest.approx((9.5, 8 / 9.5))
    assert (found["difference_from_theory"], found["difference_from_carbons"]) == pytest.approx((9.5 / 9.8 - 1, -0.05))


def test_an_external_reference_is_scaled_by_the_air_of_each_run(measure):
    text = "run,compound,ppb,area,pressure (kPa),T (K)\n1,octane,10,800,50,300\n2,limonene,20,3040,100,375\n"
    (found,) = measure(text).json["compounds"]
    assert (found["ecn"], found["ecn_u"], found["reference"]) == (pytest.approx(9.5), None, "external")
    assert found["flags"] == ["few_replicates", "one_reference_run"]


def test_the_mass_form(measure):
    (found,) = measure("compound,amount (ng),area\nheptane,100.205,700\nacetone,58.08,210\n").json["compounds"]
    assert found["ecn"] == pytest.approx(2.1, rel=1e-4)


def test_an_isomer_that_came_with_the_standard_is_taken_off_its_amount(measure):
    text = "run,compound,ppb,area,impurity of\n1,octane,10,800,\n1,limonene,20,1805,\n1,beta-pinene,,99,limonene\n"
    (found,) = measure(text).json["compounds"]
    assert (found["ecn"], found["purity"]) == pytest.approx((9.5, 0.95))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("octane,10,800\nlimonene,20,-5", "line 3: the area is not above zero"),
        ("octane,10,800\nlimonene,,5", "line 3: needs an amount"),
        ("octane,10,800\nlimonen,20,5", "line 3: 'limonen' is neither"),
        ("toluene,10,800\nlimonene,20,5", "--reference"),
        ("octane,10,800", "too few points"),
    ],
)
def test_bad_standards(measure, rows, message):
    assert message in measure("compound,ppb,area\n" + rows).refusal


def test_the_example(fidox, tmp_path):
    assert "3.485 +- 0.039" in fidox("ecn", "--standards", EXAMPLE, "--plot", tmp_path / "ecn.svg").out
    assert "eucalyptol" in (tmp_path / "ecn.svg").read_text()
