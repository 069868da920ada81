"""Each compound of the air, by cryotrap and gas chromatography."""
