"""Plants faults drawn at random in copies of a warm instrument, and judges what the plant and the store then show."""
