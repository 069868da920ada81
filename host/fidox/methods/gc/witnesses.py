"""What can speak against a peak besides its own shape: the standards on either side, and the other signals."""

import math
from dataclasses import dataclass

import numpy as np

from fidox.methods.common.calibrations import Bracket
from fidox.methods.common.check_verdicts import STEP_SIGMAS, stepped, unexplained_share
from fidox.methods.common.flow_witness import NOTABLE_SHARE, flow_change
from fidox.methods.gc.run import Run
from fidox.methods.gc.settings import OCTANE, Settings
from fidox.methods.gc.standard import AlkaneRun

CARRIER, FLAME_GASES = ("helium",), ("hydrogen", "air")

# The weather and the room's temperature change the air that a restrictor passes by this much.
_VOLUME_SCATTER = 0.03
# Each per cent of carrier flow moves a peak by about one unit of the retention index.
_CARRIER_SHARE_PER_INDEX = 0.01
# The CO2 peaks are small and noisy, and a response that is a little off changes no name.
_CO2_STEP = 0.1


def step_between(last: AlkaneRun, new: AlkaneRun, settings: Settings) -> str:
    """How a standard differs from the one before by more than samples between them can bear, or an empty text."""
    if last.ladder.carbons != new.ladder.carbons:
        return ""
    shifts = 100 * np.subtract(new.ladder.rts_s, last.ladder.rts_s) / np.gradient(last.ladder.rts_s)
    worst = int(np.abs(shifts).argmax())
    if abs(shifts[worst]) > settings.index_u:
        return f"C{new.ladder.carbons[worst]} moved by {shifts[worst]:+.1f} index units from one standard to the next"
    allowed = STEP_SIGMAS * settings.repeatability_percent / 100
    steps = [stepped("the FID's response", new.fid.area_per_carbon, last.fid.area_per_carbon, allowed)]
    for carbons, response, last_response in zip(new.ladder.carbons, new.responses, last.responses, strict=False):
        steps.append(stepped(f"the response to C{carbons}", response, last_response, allowed))
    if new.chlorine and last.chlorine:
        spread = max(allowed, settings.chlorine_spread_percent / 100)
        steps.append(
            stepped("the response to chlorine", new.chlorine.area_per_carbon, last.chlorine.area_per_carbon, spread)
        )
    if new.alkane_ratios and last.alkane_ratios and _co2_per_mol(last) > 0:
        steps.append(stepped("the response to CO2", _co2_per_mol(new), _co2_per_mol(last), max(allowed, _CO2_STEP)))
    return next(filter(None, steps), "")


def _co2_per_mol(standard: AlkaneRun) -> float:
    return float(np.nansum([peak.co2_area for peak in standard.alkane_ratios])) / standard.air_mol


def uneven_share(standard: AlkaneRun, index: float) -> float:
    """How far the alkanes next to this index respond otherwise than n-octane, as when the trap loses some of them."""
    if not standard.responses or math.isnan(index):
        return 0.0
    off = np.array(standard.responses) / standard.responses[standard.ladder.carbons.index(OCTANE)] - 1
    return float(np.interp(index / 100, standard.ladder.carbons, np.abs(off)))


@dataclass(frozen=True)
class RunDoubt:
    """What all peaks of a run share: a relative uncertainty beyond the standard's own, and flags."""

    share: float
    flags: tuple[str, ...]


def run_doubt(run: Run, standard: AlkaneRun, used: Bracket, settings: Settings) -> RunDoubt:
    flags = []
    volume_share = abs(run.air_mol / standard.air_mol - 1)
    if volume_share > _VOLUME_SCATTER:
        flags.append("sample_volume_changed")
    else:
        volume_share = 0.0
    flow_share = flow_change(run.data, FLAME_GASES, used.results[:1])
    if flow_share > NOTABLE_SHARE:
        flags.append("flow_changed")
    if flow_change(run.data, CARRIER, used.results[:1]) > _CARRIER_SHARE_PER_INDEX * settings.index_u:
        flags.append("retention_moved")
    return RunDoubt(math.hypot(volume_share / math.sqrt(3), flow_share, used.mean(unexplained_share)), tuple(flags))
