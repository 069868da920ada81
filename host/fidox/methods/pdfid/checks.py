"""The checks that take a series of runs: linearity, the limit of detection, and the trap's temperature."""

from typing import Any

from fidox.core.pdfid import formulas
from fidox.core.pdfid.checks import judge
from fidox.core.pdfid.ledger import NMHC, TRAP, Ledger
from fidox.errors import InputError
from fidox.methods.pdfid.settings import Settings

_LINEARITY_SCCM, _LOD_SCCM = 200, 2000
_LOWEST_LOD_SHARE = 0.006


def series(name: str) -> list[dict[str, Any]]:
    """The outputs to set for each run of a check."""
    if name == "trap":
        return [{"stream": "ethane", "trap_c": celsius} for celsius in range(-170, -191, -2)]
    if name == "linearity":
        total, shares = _LINEARITY_SCCM, [level / 7 for level in range(1, 8)] * 3
    else:
        total, shares = _LOD_SCCM, [_LOWEST_LOD_SHARE * level for level in (*range(1, 8), *[1] * 9)]
    blend = {"stream": "blend", "blend_low": name == "lod"}
    return [blend | {"span_sccm": total * share, "diluent_sccm": total * (1 - share)} for share in shares]


def evaluate(name: str, areas: list[dict[str, float]], settings: Settings, ledger: Ledger) -> dict[str, Any]:
    """What a finished series found, with a `problem` if it failed."""
    runs = series(name)
    try:
        if name == "trap":
            passed = [run[TRAP] - ledger.curves[TRAP].zero_area for run in areas]
            shares = [part / (part + run[NMHC]) for part, run in zip(passed, areas, strict=True)]
            methane, ethane = settings.gases.ethane
            celsius = [run["trap_c"] for run in runs]
            return {"best_trap_c": formulas.best_trap_c(celsius, shares, methane / (methane + ethane))}
        methane, nmhc = settings.gases.low if name == "lod" else settings.gases.span
        shares = [run["span_sccm"] / (run["span_sccm"] + run["diluent_sccm"]) for run in runs]
        ppmc = {peak: [share * (nmhc if peak == NMHC else methane) for share in shares] for peak in areas[0]}
        # Oxygen's own signal is the curve's intercept, not a blank.
        net = {peak: [run[peak] - ledger.curves[peak].zero_area for run in areas] for peak in ppmc}
        return judge(name, ppmc, net)
    except InputError as error:
        return {"problem": str(error)}
