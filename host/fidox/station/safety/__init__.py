"""What keeps the instrument off when the board, the host or a person says that it must be."""
