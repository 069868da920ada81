"""What is known of a compound, and the effective carbon numbers (ECN) that this opens."""

from dataclasses import dataclass

from fidox.core.ecn import EcnEstimate, ecn_from_formula, ecn_from_structure
from fidox.core.oc_line import OcLine
from fidox.core.structure import Formula, Structure

__all__ = ["Identity"]

# Jet, flows and inlet move an ECN, so one from another laboratory is no surer than this, however well it repeated.
_OTHER_INSTRUMENT_U = 0.05
_OWN_SOURCES = ("", "definition")


@dataclass(frozen=True)
class Identity:
    """Anything from a full structure down to nothing at all."""

    name: str = ""
    structure: Structure | None = None
    formula: Formula | None = None
    measured_ecn: float | None = None
    measured_ecn_u: float = 0.0
    measured_ecn_source: str = ""
    """A publication, "definition" for an n-alkane, or empty for the user's own measurement."""
    group: str = ""
    """The user's name for its chemical group."""
    stated_carbons: int | None = None

    @property
    def carbons(self) -> int | None:
        return self.formula.carbons if self.formula else self.stated_carbons

    @property
    def key(self) -> str:
        """Equal for two mentions of one compound: its structure, or failing that its name."""
        return self.structure.smiles if self.structure else " ".join(self.name.casefold().split())

    def ecns(self, line: OcLine, scheme: str = "faiola") -> dict[str, EcnEstimate]:
        """The ECN by each route that is open, the best first: measured_ecn, structure, formula."""
        routes = {}
        if self.structure:
            routes["structure"] = ecn_from_structure(self.structure, scheme)
        if self.formula:
            routes["formula"] = ecn_from_formula(self.formula, line)
        if self.measured_ecn is None:
            return routes
        floor = 0.0 if self.measured_ecn_source in _OWN_SOURCES else _OTHER_INSTRUMENT_U * self.measured_ecn
        rule = routes.get("structure")
        # Losses on the way to the flame look like a low ECN: myrcene is the known case.
        far = rule is not None and abs(rule.ecn - self.measured_ecn) > 2 * rule.ecn_u
        flags = ("far_from_structure",) if far else ()
        return {"measured_ecn": EcnEstimate(self.measured_ecn, max(self.measured_ecn_u, floor), flags=flags)} | routes
