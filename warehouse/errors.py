"""The error that stops a command."""


class WarehouseError(Exception):
    """What was asked cannot be done. The message says why, and what to do instead."""
