"""The earlier name of station_faults."""

from fidox_hil.station_faults import *  # noqa: F403
