"""The parts of an instrument: each ties a driver or pin to channels, outputs and alarms."""
