"""The CARB procedure's verdicts on linearity and the limit of detection, and its bounds on a bag's oxygen."""

import math
from typing import Any

from fidox.core.pdfid import formulas
from fidox.core.pdfid.ledger import NMHC
from fidox.errors import InputError


def judge(name: str, ppmc: dict[str, list[float]], areas: dict[str, list[float]]) -> dict[str, Any]:
    """Linearity (CARB MLD 119, 8.6) or the limit of detection (8.7), by peak."""
    if name == "linearity":
        found = {f"{peak}_r": formulas.correlation(ppmc[peak], areas[peak]) for peak in areas}
        straight = min(found.values()) > formulas.LEAST_CORRELATION
        return found | ({} if straight else {"problem": f"r is not above {formulas.LEAST_CORRELATION}"})
    limits = {peak: formulas.limit_of_detection(ppmc[peak], areas[peak]) for peak in areas}
    values: dict[str, Any] = {f"{peak}_lod_ppmc": limit for peak, limit in limits.items()}
    values["lod_ppmc"] = max(limits.values())
    if values["lod_ppmc"] > formulas.MAX_LOD_PPMC:
        return values | {"problem": f"the limit of detection is over {formulas.MAX_LOD_PPMC} ppmC"}
    lowest = min(ppmc[NMHC])
    if lowest <= limits[NMHC]:
        return values | {"problem": f"the lowest level, {lowest:.3g} ppmC, is not above the limit of detection"}
    # Too high a level can only overstate the limit, so it still stands as an upper bound.
    return values | ({"note": "the lowest level is over five times the limit"} if lowest > 5 * limits[NMHC] else {})


def check_oxygen(dilution_factor: float | None, oxygen_percent: float | None) -> None:
    if dilution_factor is not None and not 1 < dilution_factor < math.inf:
        raise InputError(f"a dilution factor is above 1, not {dilution_factor:g}")
    if oxygen_percent is not None and not 1 <= oxygen_percent <= 100:
        raise InputError(f"oxygen is from 1 to 100 %, not {oxygen_percent:g}")
