"""Making, reading and reprocessing stored results, whatever the method."""
