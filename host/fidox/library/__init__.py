"""The compound library: names, structures and effective carbon numbers (ECN). Names are found without RDKit."""

import csv
import difflib
import re
import unicodedata
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

from fidox.errors import InputError

if TYPE_CHECKING:
    from fidox.core.identity import Identity
    from fidox.core.structure import Structure

__all__ = ["Compound", "compounds", "identify", "lookup"]

_GREEK = {0x3B1: "alpha", 0x3B2: "beta", 0x3B3: "gamma", 0x3B4: "delta"}
_SPELLED_PREFIXES = {"a": "alpha", "b": "beta", "g": "gamma", "ortho": "o", "meta": "m", "para": "p", "i": "iso"}
# "n-" and the marks of stereochemistry, which a flame cannot see.
_IDLE_PREFIXES = re.compile(r"^(?:(?:n|normal|cis|trans|meso|dl|d|l)[-_ ]+|\([-+±/,0-9rsez]+\)[-_ ]*)+")


@dataclass(frozen=True)
class Compound:
    """A molecule. One that is not in the library has its SMILES for a name and an empty `source_class`."""

    name: str
    smiles: str
    formula: str
    carbons: int
    hydrogens: int
    oxygens: int
    nitrogens: int
    chlorines: int
    molar_mass_g_mol: float
    structure_ecn: float
    """By the Faiola set of increments."""
    measured_ecn: float | None = None
    measured_ecn_u: float | None = None
    measured_ecn_source: str = ""
    source_class: str = ""
    """volatile, or for the particle phase traffic, cooking, biomass, fresh_secondary or aged_secondary."""
    synonyms: tuple[str, ...] = ()

    @property
    def o_to_c(self) -> float:
        return self.oxygens / self.carbons

    @property
    def ecn(self) -> float:
        """The measured ECN where there is one, else the one from structure."""
        return self.structure_ecn if self.measured_ecn is None else self.measured_ecn

    @property
    def particle_phase(self) -> bool:
        return self.source_class not in ("", "volatile")


@cache
def compounds() -> tuple[Compound, ...]:
    """Every compound in the library."""
    lines = files(__name__).joinpath("compounds.csv").read_text(encoding="utf-8").splitlines()
    return tuple(_from_row(row) for row in csv.DictReader(lines))


def lookup(name_or_smiles: str) -> Compound:
    """The compound with this name, synonym or SMILES. A valid SMILES need not be in the library."""
    text = name_or_smiles.strip()
    for key in _name_keys(text):
        if key in _by_name():
            return _by_name()[key]

    from fidox.core.structure import parse_smiles

    try:
        structure = parse_smiles(text)
    except InputError:
        if _could_be_smiles(text):
            raise
        raise InputError(f"{text[:80]!r} is neither a name in the library nor a SMILES{_near_names(text)}") from None
    for known, compound in _structures():
        unspecified = structure.smiles == structure.constitution or known.smiles == known.constitution
        if known.smiles == structure.smiles or (unspecified and known.constitution == structure.constitution):
            return compound
    return _from_smiles(text)


def identify(text: str) -> "Identity":
    """What is known of a compound from its library name, its SMILES or its bare formula."""
    from fidox.core.identity import Identity
    from fidox.core.structure import parse_formula, parse_smiles

    try:
        compound = lookup(text)
    except InputError:
        if not _could_be_formula(text):
            raise
        return Identity(text.strip(), formula=parse_formula(text))
    structure = parse_smiles(compound.smiles)
    return Identity(
        compound.name,
        structure,
        structure.formula,
        measured_ecn=compound.measured_ecn,
        measured_ecn_u=compound.measured_ecn_u or 0.0,
        measured_ecn_source=compound.measured_ecn_source,
    )


def _from_smiles(smiles: str) -> Compound:
    from fidox.core.ecn import ecn_from_structure
    from fidox.core.structure import parse_smiles

    structure = parse_smiles(smiles)
    formula = structure.formula
    unbranched_alkane = set(structure.constitution) == {"C"}
    return Compound(
        name=smiles,
        smiles=structure.smiles,
        formula=formula.text,
        carbons=formula.carbons,
        hydrogens=formula.atoms.get("H", 0),
        oxygens=formula.atoms.get("O", 0),
        nitrogens=formula.atoms.get("N", 0),
        chlorines=formula.atoms.get("Cl", 0),
        molar_mass_g_mol=round(formula.molar_mass_g_mol, 3),
        structure_ecn=ecn_from_structure(structure).ecn,
        measured_ecn=float(formula.carbons) if unbranched_alkane else None,
        measured_ecn_u=0.0 if unbranched_alkane else None,
        measured_ecn_source="definition" if unbranched_alkane else "",
    )


def _from_row(row: dict[str, str]) -> Compound:
    return Compound(
        name=row["name"],
        smiles=row["smiles"],
        formula=row["formula"],
        carbons=int(row["carbons"]),
        hydrogens=int(row["hydrogens"]),
        oxygens=int(row["oxygens"]),
        nitrogens=int(row["nitrogens"]),
        chlorines=int(row["chlorines"]),
        molar_mass_g_mol=float(row["molar_mass_g_mol"]),
        structure_ecn=float(row["structure_ecn"]),
        measured_ecn=float(row["measured_ecn"]) if row["measured_ecn"] else None,
        measured_ecn_u=float(row["measured_ecn_u"]) if row["measured_ecn"] else None,
        measured_ecn_source=row["measured_ecn_source"],
        source_class=row["source_class"],
        synonyms=tuple(filter(None, row["synonyms"].split("|"))),
    )


def _name_keys(name: str) -> tuple[str, str]:
    """A name without case, spacing or punctuation: first whole, then without its idle prefixes."""
    whole = re.sub(r"[\u2010-\u2015\u2212]", "-", unicodedata.normalize("NFKC", name).casefold())
    whole = whole.translate(_GREEK)

    def squeezed(text: str) -> str:
        text = re.sub(r"^[a-z]+(?=[-_ ])", lambda word: _SPELLED_PREFIXES.get(word[0], word[0]), text)
        return re.sub(r"[\W_]", "", text)

    return squeezed(whole), squeezed(_IDLE_PREFIXES.sub("", whole))


@cache
def _by_name() -> dict[str, Compound]:
    keyed = [(_name_keys(name), each) for each in compounds() for name in (each.name, *each.synonyms)]
    return {bare: each for (_, bare), each in reversed(keyed)} | {whole: each for (whole, _), each in keyed}


@cache
def _structures() -> list[tuple["Structure", Compound]]:
    from fidox.core.structure import parse_smiles

    return [(parse_smiles(each.smiles), each) for each in compounds()]


def _could_be_formula(text: str) -> bool:
    """A broken SMILES such as C1CCCC or CCC2 must not pass for a formula."""
    plain = unicodedata.normalize("NFKC", text).strip()
    without_hydrogen = r"C(?:[2-9]|[1-9][0-9])?(?:(?:Br|Cl|[FINOS])(?:[2-9]|[1-9][0-9])?)+"
    return bool(re.fullmatch(r"(?=.*H)(?:[A-Z][a-z]?[0-9]* ?)+|" + without_hydrogen, plain))


def _could_be_smiles(text: str) -> bool:
    return bool(re.fullmatch(r"(?:Cl|Br|[BCNOPSFIbcnops0-9()=#@+%./\\*:-]|\[[^\]]*\])+", text))


def _near_names(text: str) -> str:
    keys = difflib.get_close_matches(_name_keys(text[:80])[1], _by_name(), n=5, cutoff=0.7)
    names = list(dict.fromkeys(_by_name()[key].name for key in keys))[:3]
    return f"; did you mean {' or '.join(names)}?" if names else ""
