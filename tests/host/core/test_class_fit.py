import numpy as np
import pytest

from fidox import library
from fidox.core.class_fit import Reference, candidate_equations, fit_best_grouping, fit_shared_slope
from fidox.core.class_groups import group_of
from fidox.core.identity import Identity
from fidox.errors import InputError

# Carbon numbers and response factors of Tables 2 and 4 in Kim and Kim (2013).
KIM = [
    Reference(f"{group} {number}", group, carbons, rf)
    for group, members in {
        "aldehyde": [(3, 11984), (4, 43520), (5, 65981), (5, 59563)],
        "aromatic": [(6, 131520), (7, 167211), (8, 189954), (8, 186274), (8, 195478), (8, 196258)],
        "carboxylic": [(3, 26269), (4, 69546), (5, 97015), (5, 79282)],
        "ketone": [(4, 48773), (6, 117515)],
        "alcohol": [(4, 93223)],
        "ester": [(6, 119453)],
    }.items()
    for number, (carbons, rf) in enumerate(members)
]


@pytest.fixture(scope="module")
def paper():
    return fit_best_grouping(KIM)


def test_the_29_candidates_start_with_all_compounds():
    first, *others = candidate_equations(KIM)
    assert len(others) == 28
    assert (first.slope, first.intercept) == pytest.approx((34175, -82471), abs=1)
    assert first.r_squared == pytest.approx(0.9396, abs=1e-4)
    assert (first.mean_pd_percent, first.sd_pd_percent) == pytest.approx((17.9, 19.0), abs=0.05)


def test_the_equations_of_table_7(paper):
    printed = {
        "aldehyde": (24836, -60290),
        "aromatic": (29456, -43139),
        "carboxylic": (32994, -71393),
        "ketone": (35474, -91942),
        "alcohol": (25484, -12686),
        "ester": (29615, -57914),
    }
    for group, line in printed.items():
        assert (paper.equations[group].slope, paper.equations[group].intercept) == pytest.approx(line, abs=2)
    assert (paper.pd_percent.mean(), paper.pd_percent.std(ddof=1)) == pytest.approx((5.60, 5.63), abs=0.01)


def test_leaving_one_out_shows_the_real_error_and_the_shared_slope_beats_it(paper):
    errors = paper.leave_one_out_pd_percent
    assert (errors.mean(), np.median(errors)) == pytest.approx((21.2, 11.4), abs=0.05)
    assert fit_shared_slope(KIM).leave_one_out_pd_percent.mean() < 15


def test_a_left_out_compound_has_no_say_in_its_projection():
    changed = [Reference("changed", "aldehyde", 3, 99999), *KIM[1:]]
    for fit in (fit_best_grouping, fit_shared_slope):
        assert fit(changed).left_out[0] == pytest.approx(fit(KIM).left_out[0])


def test_the_shared_slope_recovers_exact_offsets():
    offsets = {"a": 5.0, "b": -20.0, "c": 40.0}
    model = fit_shared_slope([Reference("", g, x, 30 * x + offsets[g]) for g in "abc" for x in (2, 5)])
    assert {group: each.intercept for group, each in model.equations.items()} == pytest.approx(offsets)
    assert model.predict("b", 4).rf == pytest.approx(100)


@pytest.mark.parametrize("fit", [fit_best_grouping, fit_shared_slope])
def test_intervals_hold_compounds_that_the_model_never_saw(fit):
    held = 0
    for index, unseen in enumerate(KIM):
        try:
            predicted = fit(KIM[:index] + KIM[index + 1 :]).predict(unseen.group, unseen.x)
        except InputError:
            continue
        held += predicted.low <= unseen.rf <= predicted.high
    assert held >= 16


def test_doubtful_predictions_are_flagged_and_negative_ones_refused(paper):
    assert paper.predict("aromatic", 7).flags == ()
    assert paper.predict("aromatic", 10).flags == ("extrapolated", "beyond_group")
    assert paper.predict("alcohol", 4).flags == ("group_of_one",)
    new = paper.predict("ether", 5)
    assert (new.rf, new.flags) == (pytest.approx(34175 * 5 - 82471, rel=1e-4), ("group_not_calibrated",))
    with pytest.raises(InputError, match="negative response factor"):
        paper.predict("aldehyde", 2)


@pytest.mark.parametrize("fit", [fit_best_grouping, fit_shared_slope])
@pytest.mark.parametrize("groups", ["aaaaaa", "abcdef", "aaaabc"])
def test_one_group_no_major_and_a_major_of_isomers(fit, groups):
    references = [Reference("", group, x, 10.0 * x) for group, x in zip(groups, (4, 4, 4, 4, 6, 8), strict=True)]
    assert fit(references).leave_one_out_pd_percent == pytest.approx(0, abs=1e-6)


def test_designs_that_cannot_be_fitted():
    with pytest.raises(InputError, match="too few points"):
        fit_best_grouping(KIM[:3])
    with pytest.raises(InputError, match="singular design"):
        fit_best_grouping(KIM[6:10])


def test_a_structure_finds_the_users_name_for_its_group():
    acetone = library.identify("acetone")
    table = [Identity(group="Fatty acids"), Identity("", acetone.structure, group="IV")]
    assert group_of(library.identify("hexanoic acid"), table) == ("Fatty acids", ())
    assert group_of(library.identify("cyclohexanone"), table) == ("IV", ())
    assert group_of(library.identify("pinonic acid"), table) == ("Fatty acids", ("several_functions",))
    assert group_of(library.identify("ethanol"), table) == ("alcohol", ())
