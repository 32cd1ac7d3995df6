"""A snapshot as one DuckDB file, for other clients and other machines."""

from pathlib import Path

from warehouse.errors import WarehouseError
from warehouse.snapshots.duck import qualified
from warehouse.snapshots.history import SnapshotInfo, read_history
from warehouse.snapshots.writer import writing_file
from warehouse.store.home import Home

_SUFFIXES = (".duckdb", ".db")


def whole_file(home: Home, info: SnapshotInfo) -> Path:
    """The one in the home, which goes when its snapshot does. A snapshot without shards is that already."""
    path = home.snapshots / info.whole_file
    if info.shards and not path.exists():
        try:
            with home.lock("publish"):  # So that no removal passes it by while it is being written.
                if not path.exists():
                    path.parent.mkdir(exist_ok=True)
                    _write(home, info, path)
        except OSError as error:
            raise WarehouseError(
                f"Snapshot {info.title} cannot be written as one file in its home: {error}. "
                f"`physiolake snapshots file {info.number} --to FILE` writes it elsewhere."
            ) from None
    return path


def copy_whole(home: Home, info: SnapshotInfo, to: Path) -> Path:
    """One outside the home, which takes the place of an earlier file only once it is complete."""
    path = to.expanduser().resolve()
    if path.is_relative_to(home.root):
        raise WarehouseError(f"{path} is inside the home. Give a place outside it, or leave out --to.")
    if path.suffix not in _SUFFIXES or path.is_dir():
        raise WarehouseError(f"{path} must name a file that ends in {' or '.join(_SUFFIXES)}.")
    if not path.parent.is_dir():
        raise WarehouseError(f"There is no folder {path.parent}.")
    if (log := path.with_name(f"{path.name}.wal")).exists():  # DuckDB would apply it to the new file.
        raise WarehouseError(
            f"{log} has changes to an earlier {path.name}. Give another name, or delete both."
        )
    _write(home, info, path)
    return path


def _write(home: Home, info: SnapshotInfo, path: Path) -> None:
    if info.file not in read_history(home).files():
        raise WarehouseError(
            f"Snapshot {info.title} was pruned, or changed by a removal, since it was opened."
        )
    with writing_file(home, path, f"{path} could not be written") as writer:
        writer.attach_old(info)
        writer.declare_as_old()
        for name in writer.old_tables():
            table = qualified(name)
            writer.connection.execute(f"CREATE TABLE fresh.{table} AS FROM old.{table}")
        writer.create_views()
