import csv
import subprocess
import sys
from collections import Counter

import pytest
from rdkit import Chem
from rdkit.Chem import Descriptors, rdMolDescriptors

from fidox import library
from fidox.core.ecn import ecn_from_structure
from fidox.core.structure import parse_smiles
from fidox.errors import InputError


def test_derived_columns_agree_with_rdkit():
    for compound in library.compounds():
        molecule = Chem.AddHs(Chem.MolFromSmiles(compound.smiles))
        atoms = Counter(atom.GetSymbol() for atom in molecule.GetAtoms())
        counts = (compound.carbons, compound.hydrogens, compound.oxygens, compound.nitrogens, compound.chlorines)
        assert counts == tuple(atoms[symbol] for symbol in ("C", "H", "O", "N", "Cl")), compound.name
        assert compound.formula == rdMolDescriptors.CalcMolFormula(molecule)
        assert compound.molar_mass_g_mol == pytest.approx(Descriptors.MolWt(molecule), abs=1e-3)
        assert compound.structure_ecn == ecn_from_structure(parse_smiles(compound.smiles)).ecn, compound.name


def test_every_name_synonym_and_smiles_finds_its_own_record():
    for compound in library.compounds():
        for text in (compound.name, compound.smiles, *compound.synonyms):
            assert library.lookup(text) is compound, text


def test_the_particle_phase_spans_sources_and_oxidation():
    particles = [each for each in library.compounds() if each.particle_phase]
    assert len(particles) >= 70
    classes = {"traffic", "cooking", "biomass", "fresh_secondary", "aged_secondary"}
    assert {each.source_class for each in particles} == classes
    assert {int(10 * each.o_to_c) for each in particles} >= set(range(9)) | {10}


@pytest.mark.parametrize(
    ("text", "name", "formula"),
    [
        ("Eicosane", "n-eicosane", "C20H42"),
        ("\N{GREEK SMALL LETTER ALPHA}-Pinene", "alpha-pinene", "C10H16"),
        ("(+)-b-pinene", "beta-pinene", "C10H16"),
        (" pinonic  acid ", "cis-pinonic acid", "C10H16O3"),
        ("HEXADECANOIC ACID", "palmitic acid", "C16H32O2"),
        ("i-valeric acid", "isovaleric acid", "C5H10O2"),
        ("OCC", "ethanol", "C2H6O"),
        ("CC1=CC[C@@H](CC1)C(=C)C", "limonene", "C10H16"),
        ("OC(=O)C=CC(=O)O", "maleic acid", "C4H4O4"),
        ("OC(=O)/C=C/C(=O)O", "OC(=O)/C=C/C(=O)O", "C4H4O4"),
    ],
)
def test_spellings(text, name, formula):
    assert (library.lookup(text).name, library.lookup(text).formula) == (name, formula)


def test_a_measured_ecn_is_preferred_and_n_alkanes_define_theirs():
    assert (library.lookup("myrcene").ecn, library.lookup("myrcene").structure_ecn) == (7.58, 9.7)
    assert library.lookup("C" * 50).measured_ecn == 50
    assert (library.lookup("isooctane").measured_ecn, library.lookup("isooctane").ecn) == (None, 8)


def test_the_papers_compounds_are_there(reference):
    for row in csv.DictReader((reference / "tables/faiola_table4_ecn.csv").read_text().splitlines()):
        compound = library.lookup(row["compound"])
        assert compound is library.lookup(row["smiles"])
        assert compound.measured_ecn == float(row["measured_ecn"])
        assert compound.measured_ecn_u == pytest.approx(compound.ecn * float(row["rsd"]), abs=1e-3)
    for row in csv.DictReader((reference / "tables/kim_response_factors.csv").read_text().splitlines()):
        compound = library.identify(row["compound"])
        assert (compound.structure.family, compound.carbons) == (row["group"], int(row["carbons"]))
        assert compound.formula.molar_mass_g_mol == pytest.approx(float(row["mw"]), abs=0.15)


def test_a_misspelling_gets_the_near_names():
    with pytest.raises(InputError, match="did you mean toluene"):
        library.lookup("tolune")


def test_a_formula_is_told_from_a_broken_smiles():
    assert [library.identify(text).formula.text for text in ("CH3COOH", "CCl4", "C2Cl6")] == ["C2H4O2", "CCl4", "C2Cl6"]
    for broken in ("C1CCCC", "CCC2", "C1CCO"):
        with pytest.raises(InputError, match="not a valid SMILES"):
            library.identify(broken)


def test_names_need_no_rdkit():
    code = "import sys, fidox.library as l; l.lookup('methane'); sys.exit('rdkit' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
