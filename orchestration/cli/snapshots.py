"""`snapshots` with its subcommands, and `diff`."""

from pathlib import Path
from typing import Annotated

import typer

from orchestration.cli.options import HomeOption, hand_down

_Which = Annotated[str, typer.Argument(metavar="SNAPSHOT", help="A name or a number.")]

app = typer.Typer(rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def snapshots(context: typer.Context, home: HomeOption = None) -> None:
    """List the snapshots; name or restore one, or get it as a file."""
    from orchestration.cli.output import local_time, say, show_table
    from warehouse.snapshots.history import read_history
    from warehouse.store.home import Home

    if context.invoked_subcommand:
        hand_down(context, home)
        return
    found = Home.find(home)
    history = read_history(found)
    current = history.find()
    rows = (
        (
            "*" * (info is current),
            info.number,
            info.name or "",
            local_time(info.created_at),
            ", ".join(info.cohorts),
        )
        for info in history.snapshots
    )
    show_table(["", "number", "name", "published", "changed"], rows)
    whole = found.snapshots / current.whole_file
    say(f"* is current: {whole if whole.exists() else '`physiolake snapshots file` makes its DuckDB file'}")


@app.command()
def file(
    snapshot: Annotated[
        str | None, typer.Argument(metavar="[SNAPSHOT]", help="Default: the current one.")
    ] = None,
    to: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a copy here, which is yours to keep.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Print the path of one DuckDB file with a snapshot's tables, for R or another machine."""
    from warehouse.snapshots.history import read_history
    from warehouse.snapshots.whole import copy_whole, whole_file
    from warehouse.store.home import Home

    found = Home.find(home)
    info = read_history(found).find(snapshot)
    typer.echo(whole_file(found, info) if to is None else copy_whole(found, info, to))


@app.command()
def name(
    name: Annotated[str, typer.Argument(metavar="NAME")],
    snapshot: Annotated[
        str | None, typer.Argument(metavar="[SNAPSHOT]", help="Default: the current one.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Name a snapshot, which keeps it and its results from being pruned."""
    from orchestration.cli.output import say
    from warehouse.snapshots.history import name_snapshot
    from warehouse.store.home import Home

    info = name_snapshot(Home.find(home), name, snapshot)
    say(f"Snapshot {info.number} is named {name}. `physiolake sql --snapshot {name} QUERY` reads it.")


@app.command()
def unname(snapshot: _Which, home: HomeOption = None) -> None:
    """Take a snapshot's name away, so that it can be pruned."""
    from orchestration.cli.output import say
    from warehouse.snapshots.history import changing_history
    from warehouse.store.home import Home

    with changing_history(Home.find(home)) as history:
        info = history.find(snapshot)
        info.name = None
    say(f"Snapshot {info.number} has no name.")


@app.command()
def restore(snapshot: _Which, home: HomeOption = None) -> None:
    """Make an earlier snapshot the current one. Later ones are kept."""
    from orchestration.cli.changes import report_settings_to_restore
    from orchestration.cli.output import say
    from warehouse.snapshots.history import changing_history
    from warehouse.snapshots.snapshot import Snapshot
    from warehouse.store.home import Home

    found = Home.find(home)
    with changing_history(found) as history:
        info = history.find(snapshot)
        with Snapshot(found, info) as restored:
            history.current_number = info.number
            say(f"Snapshot {info.title} is current, until a run publishes today's files, settings and code.")
            report_settings_to_restore(found, restored)


def diff(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A cohort. Default: all.")] = None,
    before: Annotated[
        str | None,
        typer.Option("--from", metavar="SNAPSHOT", help="Default: the one before the last change."),
    ] = None,
    after: Annotated[
        str | None, typer.Option("--to", metavar="SNAPSHOT", help="Default: the current one.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Show what moved between two snapshots."""
    from orchestration.cli.changes import compare_and_report
    from warehouse.store.home import Home

    compare_and_report(Home.find(home), name, before, after)
