"""Which conditions and groups of subjects are compared, and the rows of each comparison."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import polars as pl

from assets.eeg.cohort_means import eeg_subject_means
from assets.eeg.grids import BASES, CELL, by_subject
from assets.step import CohortJob, Output, cohort_step
from dsp.eeg.contrasts import paired_contrast, unpaired_contrast
from dsp.eeg.settings import ContrastSettings
from dsp.eeg.significance import q_values
from dsp.errors import UnusableInputError
from warehouse.tables.eeg_cohort import EEG_CONTRASTS, EEG_SUBJECT_MEANS
from warehouse.tables.eeg_columns import UNSPECIFIED

_BASELINES = ("rest", "baseline", "control")


@dataclass(frozen=True)
class _Sides:
    """Two sets of subject means, by name. `condition` is None where the sides are conditions."""

    factor: str
    condition: str | None
    rows: dict[str, pl.DataFrame]

    @property
    def title(self) -> str:
        first, second = self.rows
        return f"{self.factor} {first} against {second}" + (f" in {self.condition}" if self.condition else "")


@cohort_step(
    "eeg", needs=(eeg_subject_means,), settings=(ContrastSettings,), tables=(EEG_CONTRASTS,), subjects=True
)
def eeg_contrasts(job: CohortJob) -> Output:
    """Paired contrasts between conditions, and unpaired ones between groups of subjects."""
    settings, means, fields = (
        job.settings(ContrastSettings),
        job.read(EEG_SUBJECT_MEANS),
        job.subject_fields(),
    )
    frames = []
    notes = [
        f"eeg.contrast_fields names {field!r}, which does not split the subjects into groups."
        for field in settings.contrast_fields or ()
        if fields.filter(pl.col("field") == field.lower())["value"].n_unique() < 2
    ]
    for sides in _comparisons(means, fields, settings):
        try:
            frames += _contrast(sides, settings)
        except UnusableInputError as error:
            notes.append(f"No contrast of {sides.title}: {error}.")
    if not frames and not notes:
        notes.append(
            "No contrasts: they take two conditions, or a subject field with groups that are large enough."
        )
    return Output({EEG_CONTRASTS: pl.concat(frames) if frames else []}, notes=notes)


def _comparisons(means: pl.DataFrame, fields: pl.DataFrame, settings: ContrastSettings) -> Iterator[_Sides]:
    conditions = _split(means, "condition")
    for pair in combinations((name for name in conditions if name != UNSPECIFIED), 2):
        yield _Sides("condition", None, {name: conditions[name] for name in pair})
    named = (
        None if settings.contrast_fields is None else [field.lower() for field in settings.contrast_fields]
    )
    for field, cells in _split(fields, "field").items():
        groups = _split(cells, "value")
        if named is None and len(groups) <= settings.contrast_max_groups:
            groups = {
                name: rows for name, rows in groups.items() if rows.height >= settings.contrast_min_subjects
            }
        elif field not in (named or ()):
            continue
        for condition, rows in conditions.items():
            for pair in combinations(groups, 2):
                sides = {name: rows.join(groups[name], on="subject", how="semi") for name in pair}
                yield _Sides(field, condition, sides)


def _split(rows: pl.DataFrame, column: str) -> dict[str, pl.DataFrame]:
    """Baselines come first, so that a difference reads as the change from them."""
    parts = {str(name): part for (name,), part in rows.partition_by(column, as_dict=True).items()}
    return {
        name: parts[name] for name in sorted(parts, key=lambda n: (not n.lower().startswith(_BASELINES), n))
    }


def _contrast(sides: _Sides, settings: ContrastSettings) -> list[pl.DataFrame]:
    """Paired if any subject is on both sides, and then of those subjects alone."""
    first, second = (set(rows["subject"]) for rows in sides.rows.values())
    is_paired = bool(first & second)
    subjects = sorted(first & second or first | second)
    fewest = len(subjects) if is_paired else min(len(first), len(second))
    if fewest < settings.contrast_min_subjects:
        where = "in both" if is_paired else "a side"
        raise UnusableInputError(f"it takes {settings.contrast_min_subjects} subjects {where}, not {fewest}")
    both = pl.concat(sides.rows.values()).filter(pl.col("subject").is_in(subjects))
    references = both["reference"].unique().str.split("; ").explode().unique().sort()
    if len(references) > 1:
        raise UnusableInputError(f"the recordings have different references ({', '.join(references)})")

    cells = both.select(CELL).unique().sort(CELL)
    labels = {
        "factor": sides.factor,
        "condition": sides.condition,
        **dict(zip(("first", "second"), sides.rows, strict=True)),
        "design": "paired" if is_paired else "unpaired",
    }
    frames = []
    for basis, column in BASES.items():
        if both[column].count():
            a, b = (by_subject(rows, column, subjects, cells) for rows in sides.rows.values())
            result = (paired_contrast if is_paired else unpaired_contrast)(a, b, settings)
            frames += [
                family.with_columns(
                    q_value=q_values(family["p_value"].to_numpy()),
                    **{name: pl.lit(text, pl.String) for name, text in {**labels, "basis": basis}.items()},
                )
                for family in cells.with_columns(**vars(result)).partition_by("measure", "scale")
            ]
    return frames
