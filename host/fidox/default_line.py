"""The earlier place of fidox.library.default_line."""

from fidox.library.default_line import default_oc_line

__all__ = ["default_oc_line"]
