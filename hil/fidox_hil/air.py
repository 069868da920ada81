"""What the sampled air holds, hour by hour."""

import bisect
import math
import os
import random
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from fidox.core.trace import Floats
from fidox.errors import InputError
from fidox.formats.tables import read_table
from fidox.library import Compound, compounds, lookup
from fidox_shared.units import CARBON_G_PER_MOL

MAX_COMPOUNDS = 2000
MAX_ROWS = 500_000
MAX_AMOUNT = 1e6


class Air(Protocol):
    """Amounts are in the method's unit: ug/m3 of compound in the particles for aerosol."""

    @property
    def compounds(self) -> Sequence[Compound]: ...

    def amounts(self, hour: float) -> Floats: ...


class ListedAir:
    """Each compound keeps its amount from the hour given until it is listed again."""

    def __init__(self, entries: Sequence[tuple[float, Compound, float]]) -> None:
        by_smiles = {compound.smiles: compound for _, compound, _ in entries}
        self.compounds = list(by_smiles.values())
        self._changes: dict[str, tuple[list[float], list[float]]] = {
            smiles: ([-math.inf], [0.0]) for smiles in by_smiles
        }
        for hour, compound, amount in sorted(entries, key=lambda entry: entry[0]):
            hours, amounts = self._changes[compound.smiles]
            hours.append(hour)
            amounts.append(amount)

    def amounts(self, hour: float) -> Floats:
        return np.array([amounts[bisect.bisect_right(hours, hour) - 1] for hours, amounts in self._changes.values()])


def read_air(path: str | os.PathLike[str]) -> ListedAir:
    """A table of `hour,compound,amount`, the compound a library name or a SMILES."""
    table = read_table(path, expect=("hour", "compound", "amount"))
    if not 0 < len(table) <= MAX_ROWS:
        raise InputError(f"{path}: it must have 1 to {MAX_ROWS} rows of hour, compound and amount")
    names = table.texts(table.require("compound", "name", "smiles"))
    hours = table.numbers(table.require("hour", "hours")).tolist()
    amounts = table.numbers(table.require("amount", "concentration")).tolist()
    if len(set(names)) > MAX_COMPOUNDS:
        raise InputError(f"{path}: over the limit of {MAX_COMPOUNDS} compounds")
    known: dict[str, Compound] = {}
    entries: dict[tuple[float, str], tuple[float, Compound, float]] = {}
    for row, (hour, name, amount) in enumerate(zip(hours, names, amounts, strict=True)):
        try:
            compound = known[name] = known.get(name) or lookup(name)
            if not compound.carbons:
                raise InputError(f"{name} has no carbon")
            if not 0 <= hour < math.inf:
                raise InputError(f"the hour must be 0 or more, not {hour:g}")
            if not 0 <= amount <= MAX_AMOUNT:
                raise InputError(f"the amount must be from 0 to {MAX_AMOUNT:g}, not {amount:g}")
            if entries.setdefault((hour, compound.smiles), (hour, compound, amount))[2] != amount:
                raise InputError(f"{name} is listed twice for hour {hour:g}, with different amounts")
        except InputError as error:
            raise InputError(f"{table.where(row)}: {error}") from None
    return ListedAir(list(entries.values()))


# Per source: its carbon in ugC/m3 at all hours, then its episodes as (hour, width in hours, ugC/m3).
_SOURCES: dict[str, tuple[float, list[tuple[float, float, float]]]] = {
    "traffic": (0.5, [(7.5, 1.5, 4.5), (18, 1.5, 1.2)]),
    "cooking": (0.2, [(12, 0.8, 0.4), (19.5, 1.2, 1.4)]),
    "biomass": (0.7, [(22.5, 2.5, 1.8)]),
    "fresh_secondary": (1.0, [(3, 3, 0.8), (12, 2.5, 0.8)]),
    "aged_secondary": (1.6, [(15, 2.8, 4.0)]),
}
# The markers that make up much of their source in real air.
_ABUNDANT = {"levoglucosan": 12, "palmitic acid": 4, "oleic acid": 3, "cis-pinonic acid": 4, "succinic acid": 3}


class UrbanDay:
    """Traffic in the morning, an oxidised afternoon, cooking and wood smoke at night. No two days are the same."""

    def __init__(self, seed: int) -> None:
        self.compounds = [each for each in compounds() if each.source_class in _SOURCES and each.o_to_c <= 1]
        self._seed = seed
        chance = random.Random(f"{seed}/air")
        carbon = np.array([chance.lognormvariate(0, 0.5) * _ABUNDANT.get(each.name, 1) for each in self.compounds])
        shares = np.array([[each.source_class == source for each in self.compounds] for source in _SOURCES]) * carbon
        mass_per_carbon = np.array([1 / carbon_share(each) for each in self.compounds])
        self._profiles = shares / shares.sum(axis=1, keepdims=True) * mass_per_carbon

    def amounts(self, hour: float) -> Floats:
        day, within = divmod(hour / 24, 1)
        levels = []
        for source, (floor, episodes) in _SOURCES.items():
            level = floor + sum(
                height * math.exp(-0.5 * (((hour - centre + 12) % 24 - 12) / width) ** 2)
                for centre, width, height in episodes
            )
            today, tomorrow = (self._weather(source, int(day) + ahead) for ahead in (0, 1))
            levels.append(level * (today + (tomorrow - today) * within))
        amounts: Floats = np.array(levels) @ self._profiles
        return amounts

    def _weather(self, source: str, day: int) -> float:
        return random.Random(f"{self._seed}/{source}/{day}").lognormvariate(0, 0.15)


def carbon_share(compound: Compound) -> float:
    """The share of its mass that is carbon."""
    return compound.carbons * CARBON_G_PER_MOL / compound.molar_mass_g_mol
