"""Fill in the columns of host/fidox/library.csv that follow from each row's SMILES."""

import csv
from pathlib import Path

from fidox.library import _from_smiles

LIBRARY = Path(__file__).resolve().parents[1] / "host" / "fidox" / "library" / "compounds.csv"
DERIVED = ("formula", "carbons", "hydrogens", "oxygens", "nitrogens", "chlorines", "molar_mass_g_mol", "structure_ecn")
DEFINED_FOR_ALKANES = ("measured_ecn", "measured_ecn_u", "measured_ecn_source")


def main() -> None:
    rows = list(csv.DictReader(LIBRARY.read_text(encoding="utf-8").splitlines()))
    for row in rows:
        compound = _from_smiles(row["smiles"])
        columns = DERIVED if compound.measured_ecn is None else DERIVED + DEFINED_FOR_ALKANES
        row.update({column: getattr(compound, column) for column in columns})
    with LIBRARY.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
