"""Data at rest: readers, settings, the table schema, the result store, publishing and queries.

Only the names in `__all__` are public.
"""

from warehouse.errors import WarehouseError
from warehouse.snapshot import Snapshot, open_warehouse

__all__ = ["Snapshot", "WarehouseError", "open_warehouse"]
