"""Controls whose value lives in the address, so that a view can be sent to a colleague.

The address is the only state: a control is set from it before it is drawn, and writes to it when changed.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import streamlit as st

from dashboard.kit.markup import md

T = TypeVar("T")

FILTER = "filter."
TIME = "t"
"""The key for a place in a recording. It is dropped when the recording changes."""
_SHARED = ("cohort", "group", "recording")


def get(key: str) -> str | None:
    return st.query_params.get(key)


def get_number(key: str, default: float) -> float:
    try:
        value = float(get(key) or default)
    except ValueError:
        return default
    return value if math.isfinite(value) else default


def put(key: str, value: object) -> None:
    """None, or an empty list, removes the key. Call it before its control is drawn, or in a callback."""
    values = [str(item) for item in (value if isinstance(value, list) else [value]) if item is not None]
    if not values:
        st.query_params.pop(key, None)
    elif values != st.query_params.get_all(key):
        st.query_params[key] = values


def shared() -> dict[str, list[str]]:
    """What holds from page to page: the cohort, its filters and grouping, and the recording."""
    keys = [key for key in st.query_params if key in _SHARED or key.startswith(FILTER)]
    return {key: st.query_params.get_all(key) for key in keys}


def carry_over(path: str) -> None:
    """Streamlit's navigation empties the address. Give a page back its last cohort and filters."""
    last = st.session_state.setdefault("_addresses", {})
    if not st.query_params and st.session_state.get("_path") != path and last.get(path):
        st.query_params.from_dict(last[path])
    st.session_state["_path"] = path
    last[path] = shared()


def choice(
    label: str,
    options: Iterable[T],
    key: str,
    *,
    default: T | None = None,
    name: Callable[[T], str] = str,
    buttons: bool = False,
    resets: Sequence[str] = (),
    **how: Any,
) -> T:
    """One of `options`, of which there must be some. A change drops the keys in `resets`."""
    by_text = {str(option): option for option in options}
    st.session_state[key] = next(text for text in (get(key), str(default), *by_text) if text in by_text)
    how |= {"key": key, "on_change": _write, "args": (key, resets)}
    if buttons:
        st.segmented_control(label, by_text, required=True, format_func=lambda t: md(name(by_text[t])), **how)
    else:
        st.selectbox(label, by_text, format_func=lambda text: name(by_text[text]), **how)
    return by_text[st.session_state[key]]


def choices(
    label: str, options: Iterable[T], key: str, *, name: Callable[[T], str] = str, **how: Any
) -> list[T]:
    """Any number of `options`; at first, none."""
    by_text = {str(option): option for option in options}
    st.session_state[key] = [text for text in dict.fromkeys(st.query_params.get_all(key)) if text in by_text]
    picked = st.multiselect(
        label, by_text, format_func=lambda t: name(by_text[t]), key=key, on_change=_write, args=(key,), **how
    )
    return [by_text[text] for text in picked]


def toggle(label: str, key: str, *, default: bool = False, **how: Any) -> bool:
    st.session_state[key] = {"True": True, "False": False}.get(get(key) or "", default)
    return st.toggle(label, key=key, on_change=_write, args=(key,), **how)


def slider(
    label: str, key: str, low: float, high: float, *, default: float, step: float, **how: Any
) -> float:
    if high <= low:
        return low
    st.session_state[key] = float(min(max(get_number(key, default), low), high))
    bounds = float(low), float(high)
    return float(st.slider(label, *bounds, step=float(step), key=key, on_change=_write, args=(key,), **how))


def number(label: str, key: str, **how: Any) -> float | None:
    """A box that may be left empty."""
    value = get_number(key, math.nan)
    st.session_state[key] = None if math.isnan(value) else value
    return st.number_input(label, value=None, format="%g", key=key, on_change=_write, args=(key,), **how)


def search(label: str, key: str, **how: Any) -> str:
    st.session_state[key] = get(key) or ""
    return st.text_input(label, key=key, on_change=_write, args=(key,), **how).strip()


def tabs(*names: str) -> str:
    """A row of tabs. Draw only the one that it returns, so that the others cost nothing."""
    st.session_state["tab"] = shown = next(name for name in (get("tab"), *names) if name in names)
    st.tabs(names, key="tab", on_change=_write, args=("tab",))
    return str(shown)


def _write(key: str, resets: Sequence[str] = ()) -> None:
    value = st.session_state[key]
    put(key, None if value == "" else value)
    for other in resets:
        put(other, None)
