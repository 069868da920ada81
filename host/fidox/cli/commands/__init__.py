"""The commands. A module here is found by itself, and marks its commands with `fidox.cli.registry.command`.

All of them load for `fidox --help`, so they import numpy and the rest inside the command.
"""
