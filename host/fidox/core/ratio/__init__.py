"""The template fit: the clean FID trace, delayed and broadened, is the shape to look for in the noisy CO2 trace."""

from fidox.core.ratio.transfer import Transfer

__all__ = ["Transfer"]
