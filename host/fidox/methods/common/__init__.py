"""What the methods share: a cycle's data, calibrations, control charts, schedules and step programs."""
