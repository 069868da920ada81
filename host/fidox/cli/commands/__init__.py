"""One module per command, each with `register(app)`.

All of them load for `fidox --help`, so they import numpy and the rest inside the command.
"""
