"""Units and constants that the board, the host and the emulator share."""

# Temperatures, flows and mole fractions travel as whole thousandths of their unit.
MILLI = 1000

# Every sccm and every m3 of air is at 25 C and 101.325 kPa.
STANDARD_KELVIN = 298.15
STANDARD_KPA = 101.325
GAS_CONSTANT_J_MOL_K = 8.314462618
STANDARD_ML_PER_MOL = 1000 * GAS_CONSTANT_J_MOL_K * STANDARD_KELVIN / STANDARD_KPA
CARBON_G_PER_MOL = 12.011


def milli(value: float) -> int:
    return round(value * MILLI)
