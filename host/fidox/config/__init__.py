"""The method and hardware files: their formats, their checks and the ones that ship with fidox."""
