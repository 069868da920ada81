"""A table of response factors."""

import math
from dataclasses import replace

import numpy as np

from fidox.cli.compound_columns import optional_numbers, read_identities
from fidox.cli.sheet import Sheet, rows_by
from fidox.core.class_fit import Reference
from fidox.core.class_groups import group_of
from fidox.errors import InputError

PREDICTORS = {"carbons": "carbon number", "mw": "molar mass", "bp": "boiling point"}


class ResponseFactors:
    """One entry for each compound. Replicate rows are averaged, or one would vouch for the other when left out."""

    def __init__(self, sheet: Sheet, exclude: list[str]) -> None:
        self._table = table = sheet.table
        rfs = sheet.numbers(table.require("rf", "response factor", "actual rf", "mean rf", "rrf"), blank=math.nan)
        named, _ = read_identities(sheet)
        excluded = {name.casefold() for name in exclude}
        if absent := excluded - {each.name.casefold() for each in named}:
            raise InputError(f"{table.path}: has no compound {min(absent)!r} to exclude")
        labelled = list({(each.group, each.key): each for each in named}.values())
        compounds = {
            row: replace(each, name=each.name or f"row {row + 1}", group=group_of(each, labelled)[0])
            for row, each in enumerate(named)
            if each.name.casefold() not in excluded
        }
        for row, each in compounds.items():
            with sheet.blamed(each.name, row):
                if not rfs[row] > 0:
                    cause = "blank" if math.isnan(rfs[row]) else f"negative or zero ({rfs[row]:g})"
                    raise InputError(f"the response factor is {cause}")
                if not each.group:
                    raise InputError("needs a group, or a SMILES or library name to tell the group from")
        kept = np.array(list(compounds), dtype=int)
        keys = ((each.name.casefold(), each.group, each.carbons) for each in compounds.values())
        replicates = [kept[members] for members in rows_by(keys).values()]
        self._rows = [int(rows[0]) for rows in replicates]
        self._rfs = [float(rfs[rows].mean()) for rows in replicates]
        self.compounds = [compounds[row] for row in self._rows]
        self.notes = [f"{table.where(r[0])}: averaged this compound's {len(r)} rows" for r in replicates if len(r) > 1]
        masses = optional_numbers(sheet, "mw", "molar mass", "molecular weight", "molar mass g mol")
        sheet.refuse(masses <= 0, "the molar mass must be above zero")
        from_formula = [each.formula.molar_mass_g_mol if each.formula else math.nan for each in named]
        self._predictors = {
            "carbons": np.array([each.carbons or math.nan for each in named]),
            "mw": np.where(np.isnan(masses), from_formula, masses),
            "bp": optional_numbers(sheet, "bp c", "bp", "boiling point"),
        }

    def references(self, predictor: str) -> list[Reference]:
        references = []
        for row, compound, rf in zip(self._rows, self.compounds, self._rfs, strict=True):
            x = float(self._predictors[predictor][row])
            if math.isnan(x):
                cause = f"needs its {PREDICTORS[predictor]}, in a column {predictor!r}"
                raise InputError(f"{self._table.where(row)}, {compound.name!r}: {cause}")
            references.append(Reference(compound.name, compound.group, x, rf))
        return references
