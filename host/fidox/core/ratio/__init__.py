"""The template fit: the clean FID trace, delayed and broadened, is the shape to look for in the noisy CO2 trace."""

from fidox.core.ratio.chromatogram import Chromatogram, RatioPeak, fit_chromatogram
from fidox.core.ratio.clocks import clock_offset_s
from fidox.core.ratio.reference import Composition, check_identity, normalise, peak_at
from fidox.core.ratio.transfer import Transfer

__all__ = [
    "Chromatogram",
    "Composition",
    "RatioPeak",
    "Transfer",
    "check_identity",
    "clock_offset_s",
    "fit_chromatogram",
    "normalise",
    "peak_at",
]
