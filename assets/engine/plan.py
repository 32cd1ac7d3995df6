"""Today's key for every result of a cohort, and whether a result exists under it."""

import posixpath
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass
from functools import cache, cached_property
from itertools import islice
from typing import Any, Literal

from assets.engine.corrections import Corrections
from assets.engine.fingerprint import fingerprints_of, installation
from assets.engine.links import Linked, aliases, foreign_links
from assets.engine.order import gathered
from assets.engine.receipt import Receipt, declaration
from assets.engine.scan import Scan
from assets.engine.studies import StepSettings, demanded_steps, enabled_steps, linked_cohorts
from assets.step import Sample, Step
from warehouse.corrections.file import read_corrections
from warehouse.disk.durable import digest, digests
from warehouse.snapshots.trials import early_keys
from warehouse.store.catalogue import read_catalogue
from warehouse.store.config import Cohort, read_config
from warehouse.store.home import Home
from warehouse.store.inventory import Inventory
from warehouse.store.ledger import WHOLE_COHORT, Ledger, read_ledger
from warehouse.store.results import Record, StoredResult
from warehouse.store.settings import values_of

State = Literal["stored", "rejected", "outdated", "failed", "blocked"]
"""`blocked`: it is outdated, but a file or a result that it needs is not to be had."""


@dataclass(slots=True)
class Item:
    """One step on one recording, or on the whole cohort."""

    step: Step
    recording: str | None
    inputs: dict[str, Any]
    input_hash: str
    key: str
    result: StoredResult
    state: State = "outdated"
    record: Record | None = None
    """Read only by a plan that verifies."""
    message: str | None = None
    """Why it is rejected or failed."""
    stranded: bool = False
    """An older result stands in, because today's needs a source file that is gone."""

    @property
    def exists(self) -> bool:
        return self.state in ("stored", "rejected")

    def settle(self, record: Record) -> None:
        self.record, self.message = record, record.rejection
        self.state = "stored" if record.rejection is None else "rejected"


class Plan:
    """Worked out step by step, so that a run can settle each step's items before the next is planned.

    A plan that does not `verify` believes the ledger where the keys agree, and so opens few files.
    One that does looks at each result's files, and takes its record from the inventory if they are unchanged.
    """

    def __init__(
        self,
        home: Home,
        cohort: Cohort,
        settings: StepSettings,
        scan: Scan,
        *,
        verify: bool,
        inventory: Inventory | None = None,
    ) -> None:
        self.home, self.cohort, self.settings, self.scan, self._verify = home, cohort, settings, scan, verify
        self.entries = scan.catalogue.recordings
        self.corrections = Corrections(read_corrections(home, cohort.name), self.entries)
        self.config = read_config(home)
        self._demanded = demanded_steps(self.config, cohort)
        self.steps = enabled_steps(cohort.kind, settings, self._demanded)
        self._gathered = {step: gathered(step, self.steps) for step in self.steps}
        self.ledger = read_ledger(home, cohort.name)
        self._early = set() if verify else early_keys(home, cohort.name)
        self.store = home.store(cohort.name)
        self.roster = settings.roster
        self.fingerprints = fingerprints_of(home, self.roster)
        self.methods = {
            step: {
                "step": step.name,
                "kind": cohort.kind,
                "fingerprint": self.fingerprints[step.name],
                "settings": values_of(settings[group] for group in step.settings),
            }
            for step in self.steps
        }
        self._links = foreign_links(home, cohort, settings)
        self._aliases = {
            step: aliases(
                scan.catalogue, scan.catalogue if name == cohort.name else read_catalogue(home, name)
            )
            for step, name in linked_cohorts(cohort.kind, settings).items()
            if step.link and step.link.by_subject
        }
        self._planned: dict[Step, dict[str | None, Item]] = {}
        self._shelf = cache(self.store.shelf)
        self.inventory = (inventory or Inventory(self.store)) if verify else None
        self.receipt = Receipt(**self.inventory.receipt) if self.inventory else Receipt()

    def items(self, step: Step) -> dict[str | None, Item]:
        """By recording. Those that are rejected, or failed upstream, are left out."""
        if step not in self._planned:
            method = digest(self.methods[step])
            wanted = self._recording_inputs(step) if step.per == "recording" else self._cohort_inputs(step)
            self._planned[step] = {name: self._item(step, name, inputs, method) for name, inputs in wanted}
            if step.name in self.roster.dormant:
                self._planned[step] = {name: one for name, one in self._planned[step].items() if one.exists}
        return self._planned[step]

    def all_items(self) -> Iterator[Item]:
        for step in self.steps:
            yield from self.items(step).values()

    def recipe(self, item: Item) -> dict[str, Any]:
        return {**self.methods[item.step], "inputs": item.inputs}

    def accept(self, item: Item, record: Record) -> None:
        """Take the record that was made under the item's key."""
        record.recipe.update(self.recipe(item))  # The key says that they are equal. Sharing saves memory.
        item.settle(record)

    def upstream(self, item: Item) -> list[Item]:
        names = item.inputs["recordings"] if item.recording is None else [item.recording]
        return [
            self.items(need)[name]
            for need in item.step.needs_for(self.cohort.kind)
            for name in (names if need.per == "recording" else [None])
        ]

    def gathered(self, step: Step, recordings: Iterable[str]) -> list[Item]:
        """The results that `step` gathers for those recordings, beside what it needs."""
        found = (self.items(other).get(name) for name in recordings for other in self._gathered[step])
        return [item for item in found if item and item.state in ("stored", "outdated")]

    def linked(self, step: Step) -> Linked | None:
        if step.link is None or self.settings.values[step.link.setting] != self.cohort.name:
            return self._links.get(step.name)
        own = self.items(step.link.step).get(None) if step.link.step in self.steps else None
        if own and own.state in ("stored", "outdated"):
            return Linked(step.link, self.cohort.name, own.key, own.result, is_foreign=False)
        return None

    def linked_device(self, step: Step, recording: str | None) -> str | None:
        return (
            self.entries[recording].traits.get("device")
            if recording and step.link and step.link.by_device
            else None
        )

    @cached_property
    def inputs_digest(self) -> str:
        """All that reaches the cohort from outside, apart from settings and code."""
        links = {step: linked.identity(None) for step, linked in self._links.items()}
        from_others = [*(step.name for step in self._demanded), *filter(None, self._aliases.values())]
        corrections = [astuple(one) for one in self.corrections.listed]
        return digest([self.scan.catalogue.content_digest(), links, *from_others, *corrections])

    @cached_property
    def _methods_digest(self) -> str:
        return digest([*self.methods.values(), *self.roster.dormant])

    def basis(self, ledger: Ledger) -> str:
        """With the inputs and methods that the ledger names, all that decides which results are wanted."""
        return digest([ledger, installation(), self.settings.values, [*map(declaration, self.steps)]])

    @cached_property
    def repeats_last_run(self) -> bool:
        """Whether all that makes a key is as it was, so that none need be made.

        For a plan that verifies, that run also left nothing undone, and all its results are still whole.
        """
        if (self.ledger.inputs, self.ledger.methods) != (self.inputs_digest, self._methods_digest):
            return False
        return self.inventory is None or (
            not self.scan.waiting
            and self.receipt.basis == self.basis(self.ledger)
            and self.inventory.is_untouched
        )

    def as_ledger(self) -> Ledger:
        if self.repeats_last_run:
            return self.ledger
        ledger = Ledger(self.inputs_digest, self._methods_digest)
        for item in self.all_items():
            if item.exists:
                ledger.keys.setdefault(item.recording or WHOLE_COHORT, {})[item.step.name] = item.key
            if item.step.sample:
                ledger.samples[item.step.name] = item.inputs["recordings"]
            if item.state == "blocked" and item.recording in self.scan.waiting:
                ledger.inputs = "unfinished"  # The file may settle with the hash that it had.
            if item.message is not None:
                (ledger.failures if item.state == "failed" else ledger.rejections)[item.key] = item.message
        ledger.stranded = len({item.recording for item in self.all_items() if item.stranded})
        return ledger

    def previous_key(self, item: Item) -> str | None:
        return self.ledger.keys.get(item.recording or WHOLE_COHORT, {}).get(item.step.name)

    def _usable(self, step: Step) -> list[str]:
        """The recordings that no step before this one rejects."""
        earlier = (other for other in self.steps[: self.steps.index(step)] if other.per == "recording")
        rejected = {
            name for other in earlier for name, item in self.items(other).items() if item.state == "rejected"
        }
        return [
            name for name, e in self.entries.items() if e.files and not e.refusal and name not in rejected
        ]

    def _recording_inputs(self, step: Step) -> Iterator[tuple[str | None, dict[str, Any]]]:
        needs = {need.name: self.items(need) for need in step.needs_for(self.cohort.kind)}
        for name in self._usable(step):
            corrected = self._corrected(step, [name])
            if step.only_corrected and not corrected:
                continue
            if all(name in items and items[name].state != "failed" for items in needs.values()):
                entry = self.entries[name]
                files = {role: entry.files[role] for role in step.files if role in entry.files}
                inputs: dict[str, Any] = {
                    "recording": name,
                    "facts": entry.facts,
                    "files": {
                        role: f.sha256 + posixpath.splitext(f.path)[1].lower() for role, f in files.items()
                    },
                    "manifest": self._manifest(step, name),
                    "upstream": {need: items[name].key for need, items in needs.items()},
                    "link": self._link(step, name),
                    **corrected,
                }
                inputs["upstream"].update({one.step.name: one.key for one in self.gathered(step, [name])})
                if step in self._aliases:
                    inputs["known_as"] = [entry.subject, *self._aliases[step].get(entry.subject, ())]
                yield name, inputs

    def _cohort_inputs(self, step: Step) -> Iterator[tuple[str | None, dict[str, Any]]]:
        needs = step.needs_for(self.cohort.kind)
        whole = {need.name: self.items(need).get(None) for need in needs if need.per == "cohort"}
        each = [self.items(need) for need in needs if need.per == "recording"]
        members = [
            name
            for name in self._usable(step)
            if all(name in items and items[name].state in ("stored", "outdated") for items in each)
        ]
        if step.sample:
            members = self._sampled(step, step.sample, members)
        upstream = {
            need: item.key for need, item in whole.items() if item and item.state in ("stored", "outdated")
        }
        if members and len(upstream) == len(whole):
            for need in needs:
                if need.per == "recording":
                    upstream[need.name] = digest([self.items(need)[name].key for name in members])
            found = self.gathered(step, members)
            for other in self._gathered[step]:
                upstream[other.name] = digest([item.key for item in found if item.step is other])
            described = [
                (self.entries[n].subject, self.entries[n].traits, self._manifest(step, n)) for n in members
            ]
            inputs = {
                "recordings": members,
                "manifest": digest(described),
                "subjects": self.scan.catalogue.subjects if step.subjects else None,
                "upstream": upstream,
                "link": self._link(step, None),
                **self._corrected(step, members),
            }
            yield None, inputs

    def _sampled(self, step: Step, sample: Sample, members: list[str]) -> list[str]:
        """The last run's sample, filled up in an order that is as good as random and the same everywhere."""
        writers = [
            self.items(need) for need in step.needs_for(self.cohort.kind) if sample.table in need.tables
        ]
        kept = set(self.ledger.samples.get(step.name, ()))

        def may_have_rows(item: Item) -> bool:
            record = item.record or item.result.record()
            return record is None or sample.table.name in record.rows

        ranked = sorted(members, key=lambda name: (name not in kept, digest(name)))
        fit = (name for name in ranked if any(may_have_rows(items[name]) for items in writers))
        return sorted(islice(fit, self.settings.values[sample.setting]))

    def _corrected(self, step: Step, names: list[str]) -> dict[str, Any]:
        """With no correction to read, a key has no such part."""
        if not (step.corrections and self.corrections.listed):
            return {}
        found = {name: edits for name in names if (edits := self.corrections.read_by(step, name))}
        return {"corrections": found} if found else {}

    def _manifest(self, step: Step, name: str) -> list[dict[str, Any]]:
        rows = self.entries[name].manifest if step.manifest else []
        return [{column: row[column] for column in step.manifest} for row in rows]

    def _link(self, step: Step, recording: str | None) -> str | None:
        linked = self.linked(step)
        return linked.identity(self.linked_device(step, recording)) if linked else None

    def _item(self, step: Step, name: str | None, inputs: dict[str, Any], method: str) -> Item:
        key, input_hash = digests(method, inputs)
        item = Item(step, name, inputs, input_hash, key, self.store.on(self._shelf(name), step.name, key))
        if not self._verify and self.previous_key(item) == key:
            item.message = self.ledger.rejections.get(key)
            item.state = "stored" if item.message is None else "rejected"
        elif key not in self._early and (record := self._record(item.result)):
            self.accept(item, record)
        if item.exists:
            return item
        if name is not None and inputs["files"] and not self._is_readable(step, name):
            self._fall_back(item)
        elif any(upstream.state == "blocked" for upstream in self.upstream(item)):
            item.state = "blocked"
        elif not self._verify and key in self.ledger.failures:
            item.state, item.message = "failed", self.ledger.failures[key]
        return item

    def _record(self, result: StoredResult) -> Record | None:
        return self.inventory.record(result) if self.inventory else result.record()

    def _is_readable(self, step: Step, name: str) -> bool:
        return name not in self.scan.waiting and set(step.files).isdisjoint(self.entries[name].lost)

    def _fall_back(self, item: Item) -> None:
        """Take the last result that was made from the same files."""
        item.state, item.stranded = "blocked", True
        for key in filter(None, [self.previous_key(item), *self.store.keys(item.recording, item.step.name)]):
            result = self.store.at(item.recording, item.step.name, key)
            if (record := result.record()) and record.recipe["inputs"]["files"] == item.inputs["files"]:
                item.key, item.result, item.input_hash = key, result, digest(record.recipe["inputs"])
                item.settle(record)
                return
