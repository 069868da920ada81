"""The O/C line that is used until a laboratory fits its own."""

from functools import cache

from fidox.core.oc_line import OcLine, fit_oc_line
from fidox.library import compounds

__all__ = ["default_oc_line"]


@cache
def default_oc_line() -> OcLine:
    """ECN per carbon against O/C over the library's particle-phase compounds. Most of their ECNs are from structure."""
    chosen = [compound for compound in compounds() if compound.particle_phase]
    return fit_oc_line(
        [compound.o_to_c for compound in chosen],
        [compound.ecn / compound.carbons for compound in chosen],
        f"the ECNs of the {len(chosen)} particle-phase compounds in the fidox library, not measured standards",
    )
