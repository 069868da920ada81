"""The physics behind the devices. Its true gains, flows and blanks are seeded and hidden from the host."""
