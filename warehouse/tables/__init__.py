"""Every table of the warehouse, declared once: a module a study, and `core` for the machinery's own."""

import importlib
import pkgutil
from functools import cache

from warehouse.schema import Table


@cache
def all_tables() -> dict[str, Table]:
    """The tables of every module here, by name, the machinery's first."""
    names = sorted((module.name for module in pkgutil.iter_modules(__path__)), key=lambda n: (n != "core", n))
    modules = [importlib.import_module(f"{__name__}.{name}") for name in names]
    return {
        item.name: item for module in modules for item in vars(module).values() if isinstance(item, Table)
    }
