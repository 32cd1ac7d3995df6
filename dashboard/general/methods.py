"""The methods section of a manuscript, from the steps that ran and the settings that they read."""

import re
from collections.abc import Sequence

import streamlit as st

from dashboard.general.provenance import settings_used, steps_used
from dashboard.kit import Methods, Used, View, counted, md
from dashboard.kit.labels import census, setting_text
from dashboard.kit.study import all_studies


def show(view: View) -> None:
    steps = steps_used(view)
    settings = settings_used(view, steps)
    used = Used(steps, {key: values[0] for key, values in settings.items()})
    parts = [part for study in all_studies() if (part := study.methods(used))]
    if not parts or (view.recording and view.recording_row["status"] == "rejected"):
        view.missing("A description of the methods")
        return
    for key, values in settings.items():
        if len(values) > 1:
            st.warning(
                f"Not all results had the same `{key}`: {md(' or '.join(map(setting_text, values)))}. "
                "The text gives the commonest. The Overview says which recordings could not be read again."
            )
    joined = join([Methods(_opening(view)), *parts])
    references = "\n".join(f"[{n}] {reference}" for n, reference in enumerate(joined.references, 1))
    with st.container(border=True, width=900):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown("**Methods**", width="stretch")
            whole = f"{joined.text}\n\nReferences\n\n{references}\n"
            st.download_button(
                "Save as text",
                whole,
                f"{view.cohort}-methods.txt",
                on_click="ignore",
                icon=":material/download:",
            )
        st.text(joined.text)
        if references:
            st.markdown("**References**")
            st.text(references)
    st.caption("Every number comes from the settings stored with these results. Provenance lists them all.")


def join(parts: Sequence[Methods]) -> Methods:
    """One text, whose references are numbered as they are first cited, and listed once."""
    numbers: dict[str, int] = {}

    def renumbered(part: Methods) -> str:
        def cite(match: re.Match[str]) -> str:
            places = [int(place) for place in match[1].split(",")]
            if not all(1 <= place <= len(part.references) for place in places):
                return match[0]
            cited = [numbers.setdefault(part.references[place - 1], len(numbers) + 1) for place in places]
            return f"[{', '.join(map(str, sorted(cited)))}]"

        return re.sub(r"\[(\d+(?:, ?\d+)*)\]", cite, part.text)

    text = "\n\n".join(renumbered(part) for part in parts)
    return Methods(text, list(numbers))


def _opening(view: View) -> str:
    simulated = " The data are simulated." * view.simulated
    tool = f"physiolake (cohort {view.cohort}, snapshot {view.published.info.title})"
    if view.recording is not None:
        return f"The recording {view.recording} was processed with {tool}.{simulated}"
    kept, subjects, rejected = view.sql(
        "SELECT count(*) FILTER (kept), count(DISTINCT subject) FILTER (kept), count(*) FILTER (NOT kept) "
        "FROM (SELECT subject, status <> 'rejected' AS kept FROM recordings WHERE cohort = $cohort)"
    ).row(0)
    text = f"We processed {census(kept, subjects)} with {tool}"
    text += f", after excluding {counted(rejected, 'recording')} that could not be used." if rejected else "."
    if view.filtered:
        passing = view.sql("SELECT count(*) FROM chosen").item()
        text += f" Of these, we selected {passing:,} ({'; '.join(map(str, view.selection.filters))})."
    return text + simulated
