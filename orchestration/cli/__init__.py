"""The `physiolake` command. Each command imports what it needs when it runs, so `--help` answers at once."""

import atexit
import gc
import io
import signal
import sqlite3
import sys
from typing import Annotated, Any

import typer

from orchestration.cli import (
    annotating,
    bench,
    cohorts,
    correcting,
    findings,
    inspecting,
    queries,
    removing,
    running,
    serving,
    snapshots,
    trying,
)
from orchestration.cli.listing import WholeLines
from orchestration.cli.options import HomeOption, hand_down


class _Commands(WholeLines):
    def invoke(self, ctx: Any) -> Any:
        """An error that is no bug ends in one line and exit code 1."""
        try:
            return super().invoke(ctx)
        except (typer.Exit, typer.Abort, BrokenPipeError):
            raise
        except Exception as error:
            from orchestration.cli.output import complain

            if (message := _explained(error)) is None:
                raise
            complain(message)
            raise typer.Exit(1) from None


def _explained(error: BaseException | None) -> str | None:
    from dsp.errors import UnusableInputError
    from warehouse.disk.full_disk import DISK_IS_FULL, is_disk_full
    from warehouse.errors import WarehouseError

    if is_disk_full(error):
        return DISK_IS_FULL
    if isinstance(error, sqlite3.OperationalError):
        return f"Dagster's log in the home folder cannot be written: {error}. The last snapshot stands."
    if isinstance(error, WarehouseError | UnusableInputError | OSError):
        return str(error)
    return None if error is None else _explained(error.__cause__)


app = typer.Typer(
    cls=_Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"physiolake {version('physiolake')}")
        raise typer.Exit


@app.callback()
def _physiolake(
    context: typer.Context,
    home: HomeOption = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Sleep, EEG, heart-rate and ECG-calibration cohorts, from folders of recordings to DuckDB."""
    hand_down(context, home)


app.command()(serving.demo)
app.command()(inspecting.inspect)
app.command()(cohorts.add)
app.command("set")(cohorts.set_settings)
app.command("try")(trying.try_settings)
app.command()(running.run)
app.command()(running.status)
app.command()(correcting.correct)
app.command()(queries.sql)
app.command()(queries.export)
app.command()(annotating.annotations)
app.command()(findings.associate)
app.command()(findings.report)
app.command()(snapshots.diff)
app.add_typer(snapshots.app, name="snapshots", cls=WholeLines)
app.command()(removing.remove)
app.command()(removing.readmit)
app.command()(removing.prune)
app.command()(serving.serve)
app.command()(bench.capture)
app.command()(bench.sweep)
app.command()(bench.certificate)


def main() -> None:
    # A shell starts background jobs with SIGINT ignored, and Dagster would then ignore SIGTERM as well.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    gc.set_threshold(1_000_000)  # The libraries and a plan are that many objects, none of them garbage.
    for stream in (sys.stdout, sys.stderr):  # A file's name may not fit the console's code page.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    atexit.register(gc.freeze)  # Spares a last search for garbage.
    app(prog_name="physiolake", windows_expand_args=False)
