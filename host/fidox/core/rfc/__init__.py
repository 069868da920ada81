"""Response factor calibration (Ramus 1985): one standard serves every compound that is converted to the same species.

An equivalent is a mole of the element that the detector sees: chlorine as HCl, or carbon as CO2. Amounts keep the
caller's unit, so equivalents in nmol/mL give moles in nmol/mL and masses in ng/mL.
"""

from fidox.core.rfc._amounts import Analyte, Element, Sample, Standard, determine, weight_percent
from fidox.core.rfc._checks import Broadening, Conversion, FlowCheck, broadening, check_conversion, check_flow
from fidox.core.rfc._curve import LogCurve, fit_log_curve
from fidox.core.rfc._runs import PeakArea, Run
from fidox.core.rfc._series import Trend, first_order_trend

__all__ = [
    "Analyte",
    "Broadening",
    "Conversion",
    "Element",
    "FlowCheck",
    "LogCurve",
    "PeakArea",
    "Run",
    "Sample",
    "Standard",
    "Trend",
    "broadening",
    "check_conversion",
    "check_flow",
    "determine",
    "first_order_trend",
    "fit_log_curve",
    "weight_percent",
]
