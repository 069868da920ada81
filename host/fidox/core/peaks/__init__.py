"""Finds and integrates the peaks of a trace. docs/peaks.md describes the method."""

from fidox.core.peaks._integrate import find_peaks
from fidox.core.peaks._model import Peak, PeakSettings

__all__ = ["Peak", "PeakSettings", "find_peaks"]
