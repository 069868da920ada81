"""What the GC method keeps in the store. The field names are a file format: see store/models.py."""

import math
from typing import Self

from pydantic import Field

from fidox.core.ecn_standards import Sensitivity
from fidox.core.ratio import RatioPeak
from fidox.core.retention import AlkaneLadder
from fidox.methods.gc.standard import AlkaneRun
from fidox.store.models import Stored, StoredPart
from fidox.store.records import Result


class StoredSensitivity(StoredPart):
    area_per_carbon: float
    relative_u: float

    @classmethod
    def of(cls, found: Sensitivity) -> Self:
        return cls(area_per_carbon=found.area_per_carbon, relative_u=found.relative_u)

    def restored(self) -> Sensitivity:
        return Sensitivity(self.area_per_carbon, self.relative_u)


class StoredLadder(StoredPart):
    carbons: tuple[int, ...]
    rts_s: tuple[float, ...]
    dead_time_s: float | None = None


class StoredRatio(StoredPart):
    rt_s: float
    start_s: float
    end_s: float
    fid_area: float
    fid_area_u: float
    co2_area: float
    co2_area_u: float
    fid_per_co2: float
    fid_per_co2_u: float
    flags: tuple[str, ...]

    @classmethod
    def of(cls, peak: RatioPeak) -> Self:
        return cls(
            rt_s=peak.rt_s,
            start_s=peak.start_s,
            end_s=peak.end_s,
            fid_area=peak.fid_area,
            fid_area_u=peak.fid_area_u,
            co2_area=peak.co2_area,
            co2_area_u=peak.co2_area_u,
            fid_per_co2=peak.fid_per_co2,
            fid_per_co2_u=peak.fid_per_co2_u,
            flags=peak.flags,
        )

    def restored(self) -> RatioPeak:
        return RatioPeak(
            rt_s=self.rt_s,
            start_s=self.start_s,
            end_s=self.end_s,
            fid_area=self.fid_area,
            fid_area_u=self.fid_area_u,
            co2_area=self.co2_area,
            co2_area_u=self.co2_area_u,
            fid_per_co2=self.fid_per_co2,
            fid_per_co2_u=self.fid_per_co2_u,
            flags=self.flags,
        )


class StoredAlkaneRun(StoredPart):
    air_mol: float
    ladder: StoredLadder
    widths_s: tuple[float, ...]
    fid: StoredSensitivity
    co2: StoredSensitivity | None
    chlorine: StoredSensitivity | None
    alkane_ratios: tuple[StoredRatio, ...]
    responses: tuple[float, ...] = ()

    @classmethod
    def of(cls, run: AlkaneRun) -> Self:
        return cls(
            air_mol=run.air_mol,
            ladder=StoredLadder(carbons=run.ladder.carbons, rts_s=run.ladder.rts_s, dead_time_s=run.ladder.dead_time_s),
            widths_s=run.widths_s,
            fid=StoredSensitivity.of(run.fid),
            co2=StoredSensitivity.of(run.co2) if run.co2 else None,
            chlorine=StoredSensitivity.of(run.chlorine) if run.chlorine else None,
            alkane_ratios=tuple(map(StoredRatio.of, run.alkane_ratios)),
            responses=run.responses,
        )

    def restored(self) -> AlkaneRun:
        return AlkaneRun(
            air_mol=self.air_mol,
            ladder=AlkaneLadder(self.ladder.carbons, self.ladder.rts_s, self.ladder.dead_time_s),
            widths_s=self.widths_s,
            fid=self.fid.restored(),
            co2=self.co2.restored() if self.co2 else None,
            chlorine=self.chlorine.restored() if self.chlorine else None,
            alkane_ratios=tuple(peak.restored() for peak in self.alkane_ratios),
            responses=self.responses,
        )


class StandardDetail(Stored):
    label = "gc standard"

    standard: StoredAlkaneRun


class BlankDetail(Stored):
    label = "gc blank"

    # The retention time and the area of each.
    peaks: list[tuple[float, float]] = Field(default_factory=list)


class EcnRequested(Stored):
    label = "ecn requested"

    compound: str
    density_g_ml: float
    ppb: float
    dilution_slpm: float
    line_c: float


class EcnMeasured(Stored):
    """With a `problem`, its ECN is never used. `results` are the ids of its runs."""

    label = "ecn measured"

    compound: str
    results: list[int | None] = Field(default_factory=list)
    ecn: float = math.nan
    ecn_u: float = math.nan
    rsd: float = math.nan
    retention_index: float | None = None
    problem: str


class SavedEcn(EcnMeasured):
    utc_ms: int


class GcCycle(Stored):
    """A sample has the `ecns` in force. The cycles of a dilution have the rest, `request` being a journal entry."""

    label = "gc cycle"

    ecns: dict[str, SavedEcn] = Field(default_factory=dict)
    request: int | None = None
    dilution: EcnRequested | None = None
    replicate: int = 0


def stored_standard(result: Result) -> AlkaneRun:
    return StandardDetail.read(result.detail).standard.restored()
