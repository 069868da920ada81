"""The hardware file's buses, sensors and devices."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fidox.config._toml import Name, Section
from fidox_shared.limits import DECODED_CS

Pin = Annotated[int, Field(ge=0, le=63)]
# A GPIO number, or from DECODED_CS on an output of the chip-select decoder.
ChipSelect = Annotated[int, Field(ge=0, lt=DECODED_CS + 16)]
AdcInput = Annotated[int, Field(ge=0, le=10)]

# The LI-820, 830, 840 and 850 are slower than these.
_FASTEST_HZ = {"li7000": 10, "li6262": 5}


class Spi(Section):
    sck_pin: Pin
    mosi_pin: Pin
    miso_pin: Pin
    # For a 74HC138 or 74HC154, where pins are short: its enable input, then its address inputs from the lowest.
    decoder_pins: list[Pin] = Field([], max_length=5)


class Uart(Section):
    tx_pin: Pin
    rx_pin: Pin
    baud: int = Field(ge=300, le=115200)
    stop_bits: Literal[1, 2] = 1


class _Ads1262(Section):
    cs_pin: ChipSelect
    unit: str = Field(pattern="^[A-Za-z]{1,8}$")
    inputs: tuple[AdcInput, AdcInput] = (0, 1)
    gain: Literal[1, 2, 4, 8, 16, 32] = 1
    bypass_pga: bool = False

    @model_validator(mode="after")
    def _can_measure(self) -> Self:
        if self.inputs[0] == self.inputs[1]:
            raise ValueError("the two inputs must differ")
        if self.bypass_pga and self.gain != 1:
            raise ValueError("with bypass_pga the gain is 1")
        return self


class Adc(_Ads1262):
    ready_pin: Pin
    units_per_volt: int = Field(ge=1, le=100_000_000)


class Gauge(_Ads1262):
    """It reads `offset` plus `units_per_volt` times the volts at the ADC."""

    units_per_volt: float = Field(ge=0.001, le=1_000_000)
    offset: float = 0

    @model_validator(mode="after")
    def _fits_the_boards_integers(self) -> Self:
        if abs(round(self.units_per_volt, 3) / self.units_per_volt - 1) > 1e-5:
            raise ValueError("units_per_volt is kept to three decimals: round it, or choose a smaller unit")
        if abs(self.offset) > 100 * self.units_per_volt:
            raise ValueError("offset may be at most 100 times units_per_volt")
        return self


class Analyser(Section):
    driver: Literal["li7000", "li6262", "li820", "li830", "li840", "li850"]
    uart: Name
    rate_hz: Literal[1, 2, 5, 10] = 2
    max_ppm: float = Field(3000, gt=0, le=100_000)
    cross_check: bool = True
    spike_ppm: float | None = Field(None, gt=0, le=100_000)

    @model_validator(mode="after")
    def _rate_is_offered(self) -> Self:
        if self.rate_hz > (fastest_hz := _FASTEST_HZ.get(self.driver, 2)):
            raise ValueError(f"rate_hz of an {self.driver} is at most {fastest_hz}")
        return self


class Thermocouple(Section):
    cs_pin: ChipSelect
    type: Literal["B", "E", "J", "K", "N", "R", "S", "T"] = "K"


class Flow(Section):
    uart: Name
    id: str = Field(pattern="^[A-Z]$")
    gas: Literal["Air", "Ar", "CH4", "CO", "CO2", "C2H6", "H2", "He", "N2", "N2O", "Ne", "O2", "C3H8"]
    max_sccm: float = Field(gt=0, le=100_000)
    unit: Literal["sccm", "slpm"] = "sccm"


class Valve(Section):
    uart: Name
    id: str = Field("", pattern="^/?[0-9A-Z]?$")
    positions: list[Name] = Field(min_length=2, max_length=40)
    rest: Name

    @model_validator(mode="after")
    def _rest_is_a_position(self) -> Self:
        if self.rest not in self.positions or len(set(self.positions)) < len(self.positions):
            raise ValueError("positions must all differ, and rest must be one of them")
        return self


class Pump(Section):
    uart: Name
    address: int = Field(0, ge=0, le=99)
    bore_mm: float = Field(ge=0.1, le=50)
    max_ul_h: float = Field(10_000, gt=0, le=40_000)


class Switch(Section):
    pin: Pin
