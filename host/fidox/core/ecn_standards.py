"""Measuring an effective carbon number (ECN) from standards, and amounts from an ECN (Faiola et al. 2012).

Amounts are molar, in any one unit: moles, or mixing ratios where every run takes the same amount of air.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fidox.core.flags import raised_flags
from fidox.errors import InputError

__all__ = [
    "Impurity",
    "MeasuredEcn",
    "Sensitivity",
    "air_mol",
    "amount_from_ecn",
    "diluted_ppb",
    "measure_ecn",
    "pure_amount",
    "relative_difference",
    "sensitivity",
]

_GAS_CONSTANT_J_MOL_K = 8.314462618
_ZERO_C_K = 273.15
_ATMOSPHERE_KPA = 101.325
_REPLICATES_WANTED = 3
_SCATTERED_RSD = 0.10


@dataclass(frozen=True)
class Sensitivity:
    """Peak area per molar amount and per effective carbon."""

    area_per_carbon: float
    relative_u: float = 0.0


@dataclass(frozen=True)
class Impurity:
    """A peak that came with a standard. `ecn` is the one from its structure."""

    area: float
    ecn: float
    molar_mass_g_mol: float


@dataclass(frozen=True)
class MeasuredEcn:
    """`ecn_u` and `rsd` are NaN for a single run."""

    ecn: float
    ecn_u: float
    rsd: float
    replicates: tuple[float, ...]
    flags: tuple[str, ...] = ()


def air_mol(pressure_kpa: float, temperature_c: float, volume_l: float = 1.0) -> float:
    """The air in a reference volume. Times a mixing ratio it is the amount that a run sampled (eq. 3)."""
    _require_positive(pressure=pressure_kpa, absolute_temperature=temperature_c + _ZERO_C_K, volume=volume_l)
    return pressure_kpa * volume_l / (_GAS_CONSTANT_J_MOL_K * (temperature_c + _ZERO_C_K))


def diluted_ppb(
    syringe_ul_h: float, density_g_ml: float, molar_mass_g_mol: float, dilution_slpm: float, standard_c: float = 25.0
) -> float:
    """The mixing ratio of a liquid fed into a gas flow, whose standard litre is at 1 atm and `standard_c`."""
    _require_positive(syringe_rate=syringe_ul_h, density=density_g_ml, molar_mass=molar_mass_g_mol, flow=dilution_slpm)
    liquid_mol_h = 1e-3 * syringe_ul_h * density_g_ml / molar_mass_g_mol
    return 1e9 * liquid_mol_h / air_mol(_ATMOSPHERE_KPA, standard_c, 60 * dilution_slpm)


def sensitivity(areas: ArrayLike, amounts: ArrayLike, ecn: float) -> Sensitivity:
    """From one or more runs of a reference. One run has no scatter to show, and gets an uncertainty of 0."""
    _require_positive(area=areas, amount=amounts, ECN=ecn)
    each = np.atleast_1d(np.asarray(areas, dtype=float) / np.asarray(amounts, dtype=float) / ecn)
    relative_u = each.std(ddof=1) / each.mean() / math.sqrt(each.size) if each.size > 1 else 0.0
    return Sensitivity(float(each.mean()), float(relative_u))


def pure_amount(
    stated_amount: float, molar_mass_g_mol: float, impurities: Sequence[Impurity], reference: Sensitivity
) -> float:
    """The stated amount of a standard, less the share of its mass that the impurities take (section 4.3)."""
    foreign_mass = sum(
        amount_from_ecn(each.area, each.ecn, reference)[0] * each.molar_mass_g_mol for each in impurities
    )
    amount = stated_amount - foreign_mass / molar_mass_g_mol
    if amount <= 0:
        raise InputError("the impurities outweigh the whole standard")
    return amount


def measure_ecn(
    areas: ArrayLike, amounts: ArrayLike, references: Sequence[Sensitivity], reference_u: float = 0.0
) -> MeasuredEcn:
    """The mean ECN of replicate runs (eqs. 1, 3 and 4).

    `references` has one entry for each run: from the internal standard in that run, or the same external one for all.
    `reference_u` is the relative uncertainty of the reference's own ECN, which is 0 for an n-alkane.
    """
    if not np.size(areas) == np.size(amounts) == len(references):
        raise InputError("an ECN needs an area, an amount and a reference for each run")
    _require_positive(area=areas, amount=amounts)
    each = (
        np.asarray(areas, dtype=float)
        / np.asarray(amounts, dtype=float)
        / [reference.area_per_carbon for reference in references]
    )
    ecn = float(each.mean())
    rsd = float(each.std(ddof=1)) / ecn if each.size > 1 else math.nan
    shared_u = float(np.mean([reference.relative_u for reference in references]))
    raised = {"few_replicates": each.size < _REPLICATES_WANTED, "scattered": rsd > _SCATTERED_RSD}
    return MeasuredEcn(
        ecn=ecn,
        ecn_u=ecn * math.hypot(rsd / math.sqrt(each.size), shared_u, reference_u),
        rsd=rsd,
        replicates=tuple(each.tolist()),
        flags=raised_flags(raised),
    )


def relative_difference(measured_ecn: float, expected: float) -> float:
    """Eq. 5, where `expected` is the ECN from structure or the carbon count. NaN if nothing is expected."""
    return measured_ecn / expected - 1 if expected > 0 else math.nan


def amount_from_ecn(
    area: float, ecn: float, reference: Sensitivity, *, area_u: float = 0.0, ecn_u: float = 0.0
) -> tuple[float, float]:
    """A peak's molar amount in the unit of the reference's, and its standard uncertainty."""
    _require_positive(ECN=ecn)
    per_area = 1 / (ecn * reference.area_per_carbon)
    return area * per_area, per_area * math.hypot(area_u, area * ecn_u / ecn, area * reference.relative_u)


def _require_positive(**quantities: ArrayLike) -> None:
    for name, quantity in quantities.items():
        values = np.atleast_1d(np.asarray(quantity, dtype=float))
        if not values.size:
            raise InputError(f"too few points: there is no {name}")
        if (bad := ~(np.isfinite(values) & (values > 0))).any():
            raise InputError(f"the {name.replace('_', ' ')} must be above zero, not {values[bad][0]:g}")
