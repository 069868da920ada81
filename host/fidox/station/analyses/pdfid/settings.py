"""The settings of the methane and NMHC method."""

from typing import Self

from pydantic import Field, PositiveFloat, model_validator

from fidox.config._toml import Section
from fidox.core.pdfid.formulas import MAX_LOD_PPMC
from fidox.core.pdfid.ledger import Rules

Gas = tuple[PositiveFloat, PositiveFloat]


class Gases(Section):
    low: Gas
    high: Gas
    control_low: Gas
    control_high: Gas
    ethane: Gas
    span: Gas

    @model_validator(mode="after")
    def _high_is_higher(self) -> Self:
        if not all(low < high for low, high in zip(self.low, self.high, strict=True)):
            raise ValueError("the high standard must hold more of both gases than the low one")
        return self


class Settings(Section):
    gases: Gases
    trap_c: float = Field(-180, ge=-196, le=-150)
    curve_repeats: int = Field(7, ge=1, le=30)
    reporting_limit_ppmc: float = Field(MAX_LOD_PPMC, gt=0, le=MAX_LOD_PPMC)
    relative_u_percent: float = Field(0.8, gt=0, le=100)
    day_h: float = Field(24, gt=0, le=24)
    retry_h: PositiveFloat = 1
    oxygen_factors: Gas = (1.0, 1.0)

    def rules(self, measured_lod_ppmc: float = 0.0) -> Rules:
        limit = max(self.reporting_limit_ppmc, measured_lod_ppmc)
        relative_u = self.relative_u_percent / 100
        return Rules(self.gases.model_dump(), self.curve_repeats, limit, relative_u, self.day_h, self.oxygen_factors)
