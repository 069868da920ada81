"""Models that answer in the bytes of the real devices, so that the real drivers run against them."""
