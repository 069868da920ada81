"""The emulated instrument: plant physics, byte-level device models and boards that run the firmware."""
