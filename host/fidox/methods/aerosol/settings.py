"""The aerosol method's settings."""

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator

from fidox.config._toml import Section
from fidox.core.oc_line import OcLine
from fidox.library.default_line import default_oc_line


class Settings(Section):
    calibrant_co2_ppm: float = Field(gt=0, le=1e6)
    """The CO2 in the calibrant's cylinder, from its certificate."""
    alkane_ppm: float = Field(gt=0, le=1e6)
    """The n-alkane in the reference cylinder, from its certificate."""
    alkane_carbons: int = Field(ge=1, le=12)
    """That alkane's number of carbon atoms: 3 for propane."""
    cylinder_u_percent: float = Field(1.0, ge=0, le=100)
    """The standard uncertainty of each cylinder."""
    flow_u_percent: float = Field(0.7, ge=0, le=100)
    """The standard uncertainty of each flow controller."""
    drift_u_percent: float = Field(0.7, ge=0, le=100)
    """The standard uncertainty of each detector's gain between two calibrations."""
    blank_scatter_percent: float = Field(25, ge=0, le=1000)
    """The scatter from one blank to the next. The blanks' own scatter is used if it is larger."""
    blank_limit_ug_m3: PositiveFloat = 1.5
    """A blank that is clearly above this is not used, and samples are invalid until one passes."""
    blanks_averaged: int = Field(4, ge=1, le=100)
    """How many of the latest valid blanks are averaged and subtracted."""
    calibration_valid_h: PositiveFloat = 36
    """A result that rests on an older calibrant, alkane or blank run is flagged."""
    inlet_kpa_per_slpm: PositiveFloat | None = None
    """The pressure drop across a sound inlet and cell for each slpm of air, by which the sample flow is checked. If not
    given, it is learnt from the first runs."""
    oc_line: OcLine = Field(default_factory=default_oc_line)
    """The path of your own O/C line file. If not given, the default line is used."""

    @field_validator("oc_line", mode="before")
    @classmethod
    def _read_line_file(cls, value: object, info: ValidationInfo) -> object:
        from fidox.formats.oc_line import read_oc_line

        return read_oc_line(info.context / value) if isinstance(value, str) and info.context else value
