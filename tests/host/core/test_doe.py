import itertools
import math
from collections import Counter

import numpy as np
import pytest

from fidox.core.doe import central_composite, find_optimum, fit_surface, yates_effects
from fidox.errors import InputError

# Ramus 1985, Table 5.
FLOWS = {
    "hydrogen": [12.7] * 4 + [49.9] * 4 + [28.9] * 7 + [12.9, 56.2, 29.2, 29.2],
    "helium": [11.5, 11.5, 55.7, 55.7, 13, 13, 56.5, 56.5] + [36.1] * 7 + [34.7, 34.7, 54.7, 12.3],
    "solvent": [0.31, 2.7] * 4 + [1.4] * 5 + [3, 0.31] + [1.4] * 4,
}
AREAS = [250, 40, 481, 59, 409, 52, 491, 57, 123, 113, 130, 134, 130, 61, 518, 128, 141, 149, 101]
BOX = {"a": (20, 45), "b": (200, 450)}


def columns(runs):
    return {name: np.array([run[name] for run in runs]) for name in runs[0]}


def hill(a, b):
    return 1000 - (a - 34) ** 2 - 0.005 * (b - 350) ** 2 + 0.05 * (a - 34) * (b - 350)


def test_plan_has_corners_faces_and_centres():
    bounds = {"hydrogen": (10, 50), "helium": (10, 50), "solvent": (0.2, 3.0)}
    runs = central_composite(bounds)
    assert Counter(sum(run[name] in bounds[name] for name in bounds) for run in runs) == {3: 8, 1: 6, 0: 5}
    assert len({tuple(run.values()) for run in runs}) == 15
    assert runs == central_composite(bounds) != central_composite(bounds, seed=1)


def test_rotatable_plan_is_equally_sure_in_every_direction_and_stays_in_bounds():
    settings = columns(central_composite({"a": (-1, 1), "b": (-1, 1)}, rotatable=True))
    surface = fit_surface(settings, np.arange(13.0))
    angles = np.linspace(0, 3, 7)
    _, u = surface.predict({"a": 0.8 * np.cos(angles), "b": 0.8 * np.sin(angles)})
    assert u == pytest.approx(u[0])
    assert surface.bounds == {"a": (-1, 1), "b": (-1, 1)}
    assert "extrapolated" in find_optimum(surface, {"a": (1, 1), "b": (1, 1)}).flags


def test_surface_of_the_thesis():
    surface = fit_surface(FLOWS, AREAS)
    expected = [268.95, 5.505, -0.0287, 7.337, -0.0299, -381.5, 97.49, -0.0465, -0.760, -1.416]
    assert list(surface.coefficients.values()) == pytest.approx(expected, rel=1e-3)
    assert list(surface.coefficients)[-4:] == ["solvent^2", "hydrogen*helium", "hydrogen*solvent", "helium*solvent"]
    # Table 6's limits are too short for t at 9 degrees of freedom.
    printed = np.array([100, 5.1, 0.07, 4.3, 0.06, 70, 18, 0.044, 0.80, 0.7])
    assert list(surface.limits(0.9).values()) == pytest.approx(1.3 * printed, rel=0.04)
    assert surface.predict({"hydrogen": 28.9, "helium": 36.1, "solvent": 0.31})[0] == pytest.approx(450, abs=1)
    assert surface.flags == ("lack_of_fit",)


def test_optimum_of_the_thesis_has_much_gas_and_little_solvent():
    best = find_optimum(fit_surface(FLOWS, AREAS), {"hydrogen": (10, 50), "helium": (10, 50), "solvent": (0.2, 3)})
    assert best.settings == pytest.approx({"hydrogen": 50, "helium": 50, "solvent": 0.2})  # Table 8
    assert best.at_bound == ("hydrogen", "helium", "solvent")
    assert "extrapolated" in best.flags


def test_yates_effects_of_the_thesis():
    yates = yates_effects(FLOWS, AREAS)
    assert [yates.effects[name] for name in FLOWS] == pytest.approx([44.75, 84.25, -355.75])
    assert list(yates.effects.values()) == pytest.approx([45, 84, -40, -355, -40, -72, 33], abs=1)  # Table 7
    # The five centres as printed have s = 8.28; the thesis's own 8.4 would give 12.7.
    assert yates.limit(0.9) == pytest.approx(2.132 * 2 * math.sqrt(274 / 4) / math.sqrt(8), rel=1e-3)


def test_yates_averages_replicated_corners_and_needs_them_all():
    yates = yates_effects({"a": [0, 0, 1, 0, 1], "b": [0, 0, 0, 1, 1]}, [9, 11, 14, 20, 24])
    assert yates.effects == pytest.approx({"a": 4, "b": 10, "a*b": 0})
    assert yates.effect_u == pytest.approx(math.sqrt(2) / 2 * math.sqrt(3.5))
    with pytest.raises(InputError, match="each of the 8 combinations"):
        yates_effects({name: values[1:] for name, values in FLOWS.items()}, AREAS[1:])


def test_narrow_ranges_far_from_zero_keep_their_digits():
    settings = columns(central_composite({"a": (1e6, 1e6 + 2), "b": (1e-9, 3e-9)}))
    best = find_optimum(fit_surface(settings, (settings["a"] - 1e6 - 0.5) ** 2 + 1e9 * settings["b"]), minimise=True)
    assert (best.settings["a"] - 1e6, 1e9 * best.settings["b"]) == pytest.approx((0.5, 1))


def test_a_factor_held_fixed_moves_the_best_of_the_other():
    settings = columns(central_composite(BOX))
    best = find_optimum(fit_surface(settings, hill(**settings)), {"b": (250, 250)})
    assert best.settings == pytest.approx({"a": 34 - 0.05 * 100 / 2, "b": 250})
    assert (best.at_bound, best.flags) == ((), ())


@pytest.mark.parametrize("seed", range(12))
def test_no_point_of_a_grid_beats_the_optimum_of_any_surface(seed):
    bounds = dict(itertools.islice({"a": (0, 1), "b": (-5, 5), "c": (2, 3)}.items(), 1 + seed % 3))
    settings = columns(central_composite(bounds))
    surface = fit_surface(settings, np.random.default_rng(seed).normal(size=len(settings["a"])))
    grid = np.meshgrid(*(np.linspace(*ends, 31) for ends in bounds.values()))
    heights, _ = surface.predict(dict(zip(bounds, grid, strict=True)))
    assert -1e-9 < find_optimum(surface).response - heights.max() < 0.01
    assert -1e-9 < heights.min() - find_optimum(surface, minimise=True).response < 0.01


def test_intervals_hold_the_true_optimum_as_often_as_they_claim():
    settings, random = columns(central_composite(BOX)), np.random.default_rng(0)
    held = []
    for _ in range(150):
        best = find_optimum(fit_surface(settings, hill(**settings) + random.normal(0, 10, 13)), confidence=0.8)
        held.append([low < true < high for true, (low, high) in zip((34, 350), best.intervals.values(), strict=True)])
    assert np.mean(held, axis=0) == pytest.approx([0.8, 0.8], abs=0.08)


def test_a_surface_of_mere_noise_is_flagged_19_times_in_20():
    settings = columns(central_composite(BOX))
    surfaces = [fit_surface(settings, y) for y in np.random.default_rng(0).normal(100, 1, (300, 13))]
    assert np.mean(["no_significant_effect" in surface.flags for surface in surfaces]) == pytest.approx(0.95, abs=0.03)
    assert "no_significant_effect" in find_optimum(fit_surface(settings, [100] * 13)).flags


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"a": [1, 2, 3]}, "too few points: 3"),
        ({"a": [1, 1, 2, 2, 2]}, r"singular design.*a\^2"),
        ({"a": [1, 1, 1, 1]}, "a is 1 in every run"),
        ({"a": [1, 2, 3, math.nan]}, "a needs one finite number"),
        ({"intercept": [1, 2, 3, 4]}, "rename"),
    ],
)
def test_what_cannot_be_fitted_is_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        fit_surface(settings, range(len(*settings.values())))
