"""Effective carbon numbers (ECNs) of compounds that the user names."""

from collections.abc import Sequence
from dataclasses import dataclass

from fidox import library
from fidox.core.ecn import SCHEMES, GroupTerm, ecn_from_structure, require_scheme
from fidox.core.identity import Identity
from fidox.core.structure import parse_smiles
from fidox.errors import InputError
from fidox.formats.sheet import Sheet, errors_at
from fidox.library.default_line import default_oc_line
from fidox.workflows import BaseReport, Paths
from fidox.workflows._common import ListSettings, as_paths, one_path
from fidox.workflows._compound_columns import NAME, notes_with_doubts, read_identities, require_formulas

__all__ = ["Report", "Settings", "run"]


@dataclass(frozen=True)
class Settings(ListSettings):
    compounds: Sequence[str] = ()
    """SMILES, library names or formulas, in place of a table."""
    scheme: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class CompoundEcn:
    name: str
    smiles: str | None
    formula: str
    carbons: int
    molar_mass_g_mol: float
    o_to_c: float
    ecn: float
    ecn_u: float
    recn: float
    recn_u: float
    route: str
    source: str
    measured_ecn: float | None
    structure_ecn: float | None
    formula_ecn: float
    schemes: dict[str, float]
    groups: tuple[GroupTerm, ...]
    flags: tuple[str, ...]


@dataclass(frozen=True)
class Report(BaseReport):
    scheme: str
    compounds: list[CompoundEcn]


def run(paths: Paths, settings: Settings) -> Report:
    """`paths` is a table of compounds, or empty if the settings name them."""
    scheme = settings.scheme and settings.scheme.casefold()
    require_scheme(scheme or "faiola")
    if not settings.compounds:
        sheet = Sheet(one_path(paths), ("compound", "name", "smiles", "formula"), settings.sheet)
        sheet.table.require(*NAME, "smiles", "formula")
        compounds, doubts = read_identities(sheet)
        require_formulas(sheet, compounds)
        results = [_estimate(compound, scheme) for compound in compounds]
        return Report(scheme or "faiola", results, notes=notes_with_doubts(sheet, doubts))
    as_paths(paths, least=0, most=0)
    results = []
    for number, text in enumerate(settings.compounds, 1):
        with errors_at(f"compound {number}"):
            compound = library.identify(text)
        results.append(_estimate(compound, scheme or _implied_scheme(text)))
    return Report(scheme or "faiola", results)


def _implied_scheme(text: str) -> str | None:
    """A SMILES asks what the structure gives, whereas a name asks for the best that is known of the compound."""
    try:
        parse_smiles(text)
    except InputError:
        return None
    return "faiola"


def _estimate(compound: Identity, scheme: str | None) -> CompoundEcn:
    structure, formula = compound.structure, compound.formula
    assert formula is not None
    routes = compound.ecns(default_oc_line(), scheme or "faiola")
    route = "structure" if scheme and structure else next(iter(routes))
    best, rule, measured = routes[route], routes.get("structure"), routes.get("measured_ecn")
    sources = {"measured_ecn": compound.measured_ecn_source, "structure": scheme or "faiola", "formula": "O/C line"}
    return CompoundEcn(
        name=compound.name,
        smiles=structure.smiles if structure else None,
        formula=formula.text,
        carbons=formula.carbons,
        molar_mass_g_mol=formula.molar_mass_g_mol,
        o_to_c=formula.o_to_c,
        ecn=best.ecn,
        ecn_u=best.ecn_u,
        recn=best.ecn / formula.carbons,
        recn_u=best.ecn_u / formula.carbons,
        route=route,
        source=sources[route],
        measured_ecn=measured.ecn if measured else None,
        structure_ecn=rule.ecn if rule else None,
        formula_ecn=routes["formula"].ecn,
        schemes={name: ecn_from_structure(structure, name).ecn for name in SCHEMES} if structure else {},
        groups=rule.terms if rule else (),
        flags=best.flags,
    )
