"""The host's side of the board: its port, the link, commands and the two clocks."""
