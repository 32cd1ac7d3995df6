"""What a cohort's files hold that was not understood, as `run` and `status` print it."""

from orchestration.cli.output import counted, say
from orchestration.cli.verdicts import MOST_LINES
from warehouse.queries.doubts import doubts_query
from warehouse.snapshots.snapshot import Snapshot
from warehouse.store.account import remedy


def list_doubts(snapshot: Snapshot, cohort: str) -> None:
    query = f"FROM ({doubts_query(snapshot.tables())}) WHERE cohort = ? ORDER BY files DESC, kind, name"
    doubts = snapshot.sql(query, [cohort])
    if doubts.height:
        say(f"  {doubts.height:,} not understood, which could change a result:", "yellow")
    for _, kind, name, files, file, reason, setting in doubts.head(MOST_LINES).iter_rows():
        place = file if files == 1 else counted(files, "file")
        what = {"file": name, "remark": f"free text in {place}"}.get(kind, f"{kind} {name!r} in {place}")
        say(f"    {what}: {(reason or 'it was left').rstrip('.')}.{remedy(setting, reason)}", "yellow")
    if doubts.height > MOST_LINES:
        more = doubts.height - MOST_LINES
        say(f"    and {more:,} more, in the tables `source_files` and `source_parts`")
