"""The O/C line that is used until a laboratory fits its own."""

from functools import cache

import numpy as np

from fidox.core.oc_line import OcLine
from fidox.core.regression import least_squares
from fidox.library import compounds

__all__ = ["default_oc_line"]


@cache
def default_oc_line() -> OcLine:
    """ECN per carbon against O/C over the library's particle-phase compounds. Most of their ECNs are from structure.

    It passes through the n-alkanes, whose ratio is 1 by definition: a free intercept is pulled down by the library's
    aromatics, and gives traffic aerosol a negative O/C. The few compounds above O/C 1 would tilt it, so they stay out.
    """
    chosen = [compound for compound in compounds() if compound.particle_phase and compound.o_to_c <= 1]
    o_to_c = np.array([[compound.o_to_c] for compound in chosen])
    fit = least_squares(o_to_c, [1 - compound.ecn / compound.carbons for compound in chosen])
    source = f"the ECNs of {len(chosen)} particle-phase compounds in the fidox library, not measured standards"
    return OcLine(1.0, fit.coefficients.item(), 0.0, fit.mean_u(np.ones((1, 1))).item(), source)
