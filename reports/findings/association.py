"""One metric against a field, with others allowed for; and the same for many metrics."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from reports.findings import cautions
from reports.findings.regression import Fit, Floats, dependent, regress
from reports.findings.variables import Variable, Variables, some_of
from reports.kit.labels import counted
from warehouse.errors import WarehouseError
from warehouse.queries.metrics import Metric

_SPARE_SUBJECTS = 4
"""Beyond one for each coefficient. With fewer, the spread between subjects is all but unknown."""
_MOST_LEVELS = 30
_FEW_DEGREES = 10
_SKEWED, _SKEWED_FOR_A_SMALL_GROUP = 2, 1
_LARGE_GROUP = 30
"""Subjects. Fewer often lack the rare high values, and then show too low a mean and too little spread."""
_MOST_REASONS = 8
_TERMS = pl.Schema(
    {
        "term": pl.String,
        **dict.fromkeys(("estimate", "ci_low", "ci_high", "p_value"), pl.Float64),
        **dict.fromkeys(("recordings", "subjects"), pl.Int64),
    }
)
SKEWED = "The residuals are skewed"
METHOD = (
    "Least squares, in which each recording counts once. The 95% intervals and p allow for several "
    "recordings of a subject, and for unequal spread (CR2 errors, Satterthwaite's degrees of freedom)."
)


class UnfitError(WarehouseError):
    """The data cannot answer the question."""


@dataclass(frozen=True)
class Term:
    name: str
    variable: Variable
    column: Floats


@dataclass(frozen=True)
class Association:
    outcome: Variable
    field: Variable
    logged: bool
    terms: Sequence[Term]
    """The field's first."""
    fit: Fit
    recordings: pl.DataFrame
    """Those that were fitted: `recording`, `subject`, `grp`, `x`, and `y`, which is never logged."""
    left_out: Counter[str]

    @property
    def own_terms(self) -> int:
        return sum(term.variable is self.field for term in self.terms)

    @property
    def skew(self) -> float | None:
        """That of the residuals, if it is enough to make p too small. With a small group, less is."""
        residuals = self.fit.residuals
        skew = float(np.mean(residuals**3) / residuals.std() ** 3)
        is_small = self._groups["subjects"].lt(_LARGE_GROUP).any()
        return skew if abs(skew) > (_SKEWED_FOR_A_SMALL_GROUP if is_small else _SKEWED) else None

    @cached_property
    def _groups(self) -> pl.DataFrame:
        """One row for each value of the field, and none if it is a quantity with more than two."""
        rows = self.recordings
        rows = rows if self.field.is_category or rows["x"].n_unique() == 2 else rows.clear()
        counts = {"subjects": pl.n_unique("subject"), "values": pl.n_unique("y")}
        return rows.group_by("x").agg(**counts, value=pl.first("y")).sort("x")

    def table(self) -> pl.DataFrame:
        """A logged metric also gets the factor by which a term multiplies its geometric mean."""
        fit, count = self.fit, len(self.terms)
        cells = [[term.name for term in self.terms], fit.estimate, fit.low, fit.high, fit.p]
        cells += [[self.recordings.height] * count, [self.recordings["subject"].n_unique()] * count]
        rows = pl.DataFrame(dict(zip(_TERMS, cells, strict=True)), _TERMS, nan_to_null=True)
        return _with_ratios(rows) if self.logged else rows

    def cautions(self, variables: Variables) -> list[str]:
        """What a reader should know before trusting the table."""
        predictors = {term.variable.name: term.variable for term in self.terms}.values()
        said = cautions.about(variables, [self.outcome, *predictors], self.recordings)
        said += cautions.failed_checks(variables, self.recordings)
        for variable in predictors:
            if variable.looks_coded and (codes := variable.values.drop_nulls().n_unique()) > 2:
                said.append(
                    f"{variable.name} has only {codes} values, and was taken as a quantity. "
                    "If they are codes, make it a category."
                )
            if variable.of_subject and variable.name in variables.metrics:
                said.append(f"{variable.name} is the subject list's column, and not the metric of that name.")
        said += [*self._weak_terms(), *self._weak_groups()]
        if skew := self.skew:
            advice = " Try the logarithm." * bool(skew > 0 and not self.logged)
            said.append(f"{SKEWED} ({skew:.1f}), so p may be too small.{advice}")
        if self.logged and self.left_out[_no_logarithm(self.outcome)]:
            said.append(
                f"The logarithm left out the lowest values of {self.outcome.name}, which biases the "
                "estimate. Compare it with the fit that has none."
            )
        return said

    def _weak_terms(self) -> Iterator[str]:
        for term, freedom, p in zip(self.terms, self.fit.freedom, self.fit.p, strict=True):
            if np.isnan(freedom):
                yield f"{term.name} rests on one subject, so it has no interval."
            elif np.isnan(p):
                yield f"{term.name} has no interval: {_no_spread(self.outcome)}."
            elif freedom < _FEW_DEGREES and term.variable is self.field:
                yield (
                    f"{term.name} rests on few subjects ({freedom:.1f} degrees of freedom), "
                    "so its interval is rough."
                )

    def _weak_groups(self) -> Iterator[str]:
        rows, name, groups = self.recordings, self.field.name, self._groups
        for level, subjects, values, value in groups.iter_rows():
            if values == 1 and 1 < subjects < _LARGE_GROUP:
                yield (
                    f"{self.outcome.name} is {value:g} in all {subjects} subjects whose {name} is "
                    f"{level if self.field.is_category else format(level, 'g')}. The interval takes that "
                    "as certain, so p may be too small."
                )
        each = rows.group_by("subject").agg(pl.n_unique("x"))["x"]
        if (each > 1).any() and (partial := (each < groups.height).sum()):
            yield (
                f"{partial:,} of {len(each):,} subjects lack a {name} that others have, so the estimate "
                "also compares different people. Explore's Change tab has the change within subjects."
            )


def associate(
    variables: Variables,
    outcome: Variable,
    field: Variable,
    adjust: Sequence[Variable] = (),
    log: bool = False,
) -> Association:
    """A recording that lacks any of them is left out, and counted under the first that it lacks."""
    predictors = [field, *adjust]
    _refuse_repeats(outcome, predictors)
    why = variables.recordings["excluded"]
    for variable in (outcome, *predictors):
        why = variable.absence.zip_with(why.is_null() & variable.values.is_null(), why)
    if log:
        why = why.set(why.is_null() & (outcome.values <= 0).fill_null(False), _no_logarithm(outcome))
    kept, left_out = why.is_null(), Counter(why.drop_nulls())
    rows = variables.recordings.select("recording", "subject", "grp")
    rows = rows.with_columns(x=field.values, y=outcome.values).filter(kept)
    try:
        terms, fit = _fitted(rows, outcome, predictors, kept, log)
    except UnfitError as error:
        raise UnfitError(" ".join([str(error), *account(left_out)])) from None
    return Association(outcome, field, log, terms, fit, rows, left_out)


def scan(
    variables: Variables,
    metrics: Iterable[Metric],
    field: Variable,
    adjust: Sequence[Variable] = (),
    log: bool = False,
) -> pl.DataFrame:
    """The field's terms for each metric, by p. `q_value` is Benjamini and Hochberg's, of the cautious p."""
    from statsmodels.stats.multitest import multipletests

    parts = []
    for outcome in variables.read(metrics):
        try:
            found = associate(variables, outcome, field, adjust, log)
            note = " ".join([*account(found.left_out), *found.cautions(variables)]) or None
            rows = found.table().head(found.own_terms).select(_TERMS.names())
            cautious = found.fit.cautious_p[: found.own_terms]
        except UnfitError as error:
            rows, note = pl.DataFrame([{"term": field.name}], _TERMS), str(error)
            cautious = np.array([np.nan])
        rows = rows.with_columns(cautious_p=cautious)
        parts.append(
            rows.select(pl.lit(outcome.name).alias("metric"), pl.all(), note=pl.lit(note, pl.String))
        )
    rows = pl.concat(parts).sort("p_value", nulls_last=True, maintain_order=True)
    q = np.full(rows.height, np.nan)
    if tested := rows["p_value"].count():
        q[:tested] = multipletests(rows["cautious_p"].head(tested), method="fdr_bh")[1]
    q_values = pl.Series("q_value", q, nan_to_null=True)
    rows = rows.drop("cautious_p").insert_column(rows.columns.index("p_value") + 1, q_values)
    return (_with_ratios(rows) if log else rows).select(pl.exclude("note"), "note")


def account(left_out: Counter[str]) -> list[str]:
    """A sentence on the recordings that were left out, if any were."""
    if not left_out:
        return []
    reasons = [f"{reason.rstrip('.')} ({count:,})" for reason, count in left_out.most_common(_MOST_REASONS)]
    if rest := sum(count for _, count in left_out.most_common()[_MOST_REASONS:]):
        reasons.append(f"other reasons ({rest:,})")
    return [f"Left out {counted(left_out.total(), 'recording')}: {'; '.join(reasons)}."]


def _refuse_repeats(outcome: Variable, predictors: Sequence[Variable]) -> None:
    if any(one.metric and one.metric is outcome.metric for one in predictors):
        raise UnfitError(f"{outcome.name} cannot be fitted on itself.")
    for name, count in Counter(one.name for one in predictors).items():
        if count > 1:
            raise UnfitError(f"{name} is given twice, and so is collinear with itself.")


def _fitted(
    rows: pl.DataFrame, outcome: Variable, predictors: Sequence[Variable], kept: pl.Series, log: bool
) -> tuple[list[Term], Fit]:
    subjects = rows["subject"].n_unique()

    def require_subjects(terms: int) -> None:
        if subjects < (needed := terms + 1 + _SPARE_SUBJECTS):
            raise UnfitError(
                f"Too few subjects to fit {outcome.name} on {', '.join(one.name for one in predictors)}: "
                f"it takes {needed}, and there {'is' if subjects == 1 else 'are'} {subjects}."
            )

    require_subjects(len(predictors))
    terms = [term for variable in predictors for term in _terms(variable, kept)]
    require_subjects(len(terms))
    y = np.log(rows["y"].to_numpy()) if log else rows["y"].to_numpy()
    if _is_constant(y):
        raise UnfitError(f"{outcome.name} is constant: it is {rows['y'][0]:g} in every recording.")
    design = np.column_stack([term.column for term in terms])
    if tied := list(dict.fromkeys(terms[place].variable.name for place in dependent(design))):
        raise UnfitError(f"{' and '.join(tied)} are collinear: one follows from the rest. Leave one out.")
    fit = regress(y, design, rows["subject"].rank("dense").to_numpy())
    if fit.residuals.std() < 1e-9 * y.std():
        raise UnfitError(f"{outcome.name} follows exactly from {', '.join(one.name for one in predictors)}.")
    own = [term.variable is predictors[0] for term in terms]
    if np.isnan(fit.freedom[own]).all():
        raise UnfitError(f"Too few subjects: what {predictors[0].name} shows rests on a single one.")
    if np.isnan(fit.p[own]).all():
        raise UnfitError(f"{predictors[0].name} can have no interval: {_no_spread(outcome)}.")
    return terms, fit


def _terms(variable: Variable, kept: pl.Series) -> list[Term]:
    """Columns are made here and never by a formula, so no name is ever read as code."""
    values = variable.values.filter(kept)
    if values.n_unique() == 1 or (not variable.is_category and _is_constant(values.to_numpy())):
        raise UnfitError(f"{variable.name} is constant: it is {values[0]!r} in every recording.")
    if not variable.is_category:
        return [Term(variable.name, variable, values.to_numpy())]
    present = set(values)
    reference, *others = (level for level in variable.levels if level in present)
    if len(present) > _MOST_LEVELS:
        raise UnfitError(
            f"{variable.name} is text with {len(present):,} values ({some_of([reference, *others], 3)}), "
            f"and a category may have {_MOST_LEVELS}."
        )
    return [
        Term(f"{variable.name}: {level} vs {reference}", variable, (values == level).to_numpy().astype(float))
        for level in others
    ]


def _is_constant(values: Floats) -> bool:
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _no_spread(outcome: Variable) -> str:
    return f"the subjects that it compares show no spread in {outcome.name}"


def _no_logarithm(outcome: Variable) -> str:
    return f"{outcome.name} is not above 0, so it has no logarithm"


def _with_ratios(rows: pl.DataFrame) -> pl.DataFrame:
    ends = {"ratio": "estimate", "ratio_low": "ci_low", "ratio_high": "ci_high"}
    return rows.with_columns(**{name: pl.col(column).exp() for name, column in ends.items()})
