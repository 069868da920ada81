"""The template fit: the clean FID trace, delayed and broadened, is the shape to look for in the noisy CO2 trace."""

from fidox.core.ratio.chromatogram import Chromatogram, RatioPeak, fit_chromatogram
from fidox.core.ratio.clocks import clock_offset_s
from fidox.core.ratio.transfer import Transfer

__all__ = ["Chromatogram", "RatioPeak", "Transfer", "clock_offset_s", "fit_chromatogram"]
