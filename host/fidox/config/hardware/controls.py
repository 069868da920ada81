"""The hardware file's zones and flames, with their safety limits."""

from typing import Annotated, Self

from pydantic import Field, PositiveFloat, model_validator

from fidox.config._toml import Name, Section
from fidox.config.hardware.devices import Pin
from fidox_shared import limits

Celsius = Annotated[float, Field(ge=limits.MIN_SETPOINT_C, le=limits.MAX_SETPOINT_C)]


class Zone(Section):
    min_c: Celsius = 0
    max_c: Celsius
    trip_c: float = Field(le=limits.MAX_SETPOINT_C + 50)
    # The interlocks' allowances are bounded, so that no value switches one off.
    response_s: int = Field(30, ge=3, le=180)
    unheated_max_c: float = Field(80, ge=30, le=limits.MAX_SETPOINT_C)
    carrier: Name | None = None

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if not self.min_c < self.max_c < self.trip_c:
            raise ValueError("min_c, max_c and trip_c must rise in that order")
        if "unheated_max_c" in self.model_fields_set and self.unheated_max_c > self.max_c:
            raise ValueError("unheated_max_c may not be above max_c")
        return self


class Heater(Zone):
    pin: Pin
    max_ramp_c_per_min: float = Field(gt=0, le=6000)
    band_c: float = Field(ge=1, le=500)
    integral_s: int = Field(ge=1, le=3600)
    derivative_s: float = Field(0, ge=0, le=60)
    cooler_pin: Pin | None = None
    cooler_period_s: float = Field(2, ge=0.2, le=60)
    cryogen_response_s: int = Field(60, ge=10, le=600)


class Controller(Zone):
    uart: Name
    address: int = Field(1, ge=1, le=247)
    max_ramp_c_per_min: float = Field(120, gt=0, le=6000)


class Flame(Section):
    hydrogen: Name
    air: Name
    carriers: list[Name]
    exhaust: Name
    detector: Name
    valve_pin: Pin
    igniter_pin: Pin
    min_air_sccm: PositiveFloat
    min_detector_c: float = Field(ge=100, le=limits.MAX_SETPOINT_C)
    lit_rise_c: float = Field(ge=5, le=500)
    signal: Name | None = None
    lit_signal: float = Field(2, gt=0, le=1e6)
    ignition_s: int = Field(10, ge=1, le=limits.MAX_IGNITION_S)
    attempts: int = Field(3, ge=1, le=limits.MAX_IGNITION_ATTEMPTS)
