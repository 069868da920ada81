"""Errors whose message is meant for the user."""


class FidoxError(Exception):
    """Something that the user can put right. The command line prints the message alone."""


class InputError(FidoxError, ValueError):
    """Bad input. The message names the file or value, the place and the cause."""
