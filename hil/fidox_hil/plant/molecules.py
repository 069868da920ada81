"""How each compound really behaves, which the host can only estimate."""

import random
from dataclasses import dataclass

from fidox.library import Compound

_ECN_SD = 0.05


@dataclass(frozen=True)
class Molecule:
    compound: Compound
    true_ecn: float

    @property
    def ecn_per_carbon(self) -> float:
        return self.true_ecn / self.compound.carbons


def molecule(compound: Compound, seed: int) -> Molecule:
    """The measured ECN where one is known, else the structure's with a deviation fixed by seed and compound."""
    if compound.measured_ecn is not None:
        return Molecule(compound, compound.measured_ecn)
    deviation = random.Random(f"{seed}/ecn/{compound.smiles}").gauss(1, _ECN_SD)
    return Molecule(compound, max(0.0, compound.structure_ecn * deviation))
