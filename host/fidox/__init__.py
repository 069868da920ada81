"""Host software of the fidox monitor. The public Python API is listed in docs/api.md."""

from fidox_shared import __version__

__all__ = ["__version__"]
