"""ECNs of compounds that the user names."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from fidox import library
from fidox.cli.compound_columns import NAME, read_identities, require_formulas, save_rows, tell
from fidox.cli.output import print_json
from fidox.cli.sheet import Sheet, print_rows
from fidox.core.ecn import SCHEMES, ecn_from_structure, require_scheme
from fidox.core.identity import Identity
from fidox.core.structure import parse_smiles
from fidox.default_line import default_oc_line
from fidox.errors import InputError

_SAVED = (
    "name",
    "smiles",
    "formula",
    "carbons",
    "o_to_c",
    "ecn",
    "ecn_u",
    "recn",
    "recn_u",
    "route",
    "source",
    "flags",
)


def estimate(
    texts: list[str],
    table: Path | None,
    sheet_name: str | None,
    scheme: str | None,
    out: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    require_scheme(scheme or "faiola")
    if table:
        sheet = Sheet(table, ("compound", "name", "smiles", "formula"), sheet_name)
        sheet.table.require(*NAME, "smiles", "formula")
        compounds, doubts = read_identities(sheet)
        require_formulas(sheet, compounds)
        results = [_described(compound, scheme) for compound in compounds]
    else:
        results = [_described(_identified(n, text), scheme or _implied_scheme(text)) for n, text in enumerate(texts, 1)]
    save_rows(out, [{name: each[name] for name in _SAVED} for each in results], [table])
    if plot:
        from fidox.plots.ecn import plot_ecns

        plot_ecns(plot, results, default_oc_line())
    if table:
        tell(sheet, doubts)
    if as_json:
        print_json({"scheme": scheme or "faiola", "compounds": results})
    else:
        _print(results)


def _identified(number: int, text: str) -> Identity:
    try:
        return library.identify(text)
    except InputError as error:
        raise InputError(f"compound {number}: {error}") from None


def _implied_scheme(text: str) -> str | None:
    """A SMILES asks what the structure gives, whereas a name asks for the best that is known of the compound."""
    try:
        parse_smiles(text)
    except InputError:
        return None
    return "faiola"


def _described(compound: Identity, scheme: str | None) -> dict[str, Any]:
    structure, formula = compound.structure, compound.formula
    assert formula is not None
    routes = compound.ecns(default_oc_line(), scheme or "faiola")
    route = "structure" if scheme and structure else next(iter(routes))
    best, rule, measured = routes[route], routes.get("structure"), routes.get("measured_ecn")
    sources = {"measured_ecn": compound.measured_ecn_source, "structure": scheme or "faiola", "formula": "O/C line"}
    return {
        "name": compound.name,
        "smiles": structure and structure.smiles,
        "formula": formula.text,
        "carbons": formula.carbons,
        "molar_mass_g_mol": formula.molar_mass_g_mol,
        "o_to_c": formula.o_to_c,
        "ecn": best.ecn,
        "ecn_u": best.ecn_u,
        "recn": best.ecn / formula.carbons,
        "recn_u": best.ecn_u / formula.carbons,
        "route": route,
        "source": sources[route],
        "measured_ecn": measured and measured.ecn,
        "structure_ecn": rule and rule.ecn,
        "formula_ecn": routes["formula"].ecn,
        "schemes": {name: ecn_from_structure(structure, name).ecn for name in SCHEMES} if structure else {},
        "groups": [asdict(term) for term in rule.terms] if rule else [],
        "flags": best.flags,
    }


def _print(results: list[dict[str, Any]]) -> None:
    print_rows(
        [
            {
                "compound": each["name"],
                "formula": each["formula"],
                "O/C": round(each["o_to_c"], 3),
                "ECN": (each["ecn"], each["ecn_u"]),
                "rECN": round(each["recn"], 3),
                "route": each["route"],
                "source": each["source"],
                "measured": math.nan if each["route"] == "measured_ecn" else each["measured_ecn"] or math.nan,
                "flags": each["flags"],
            }
            for each in results
        ]
    )
    print_rows(
        [
            {"by structure": each["name"], "groups counted": _sum_text(each)} | each["schemes"]
            for each in results
            if each["schemes"]
        ]
    )


def _sum_text(result: dict[str, Any]) -> str:
    terms = (f"{term['count']} {term['group']} x {term['increment']:+g}" for term in result["groups"])
    return ", ".join((f"{result['carbons']} C", *terms))
