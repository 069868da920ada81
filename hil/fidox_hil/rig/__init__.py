"""The hardware-in-the-loop rig: named scenarios that talk to a board over its link and watch what the plant does."""
