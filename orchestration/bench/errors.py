"""The error that stops a bench command."""

from warehouse.errors import WarehouseError

INSTALL_HINT = "Install the bench extra: pip install 'physiolake[bench]'."


class InstrumentError(WarehouseError):
    """An instrument cannot be reached, or stopped doing its part."""
