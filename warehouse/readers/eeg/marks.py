"""Marks of bad spans and of cuts, as MNE, EEGLAB and BrainVision write them, and what they take out."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dsp.lazy import LazyWaveform
from warehouse.readers.parts import Part

SETTING = "eeg.labels"

# MNE joins two recordings with `BAD boundary` and `EDGE boundary`. EEGLAB's `boundary` (or -99) lasts as
# long as the signal that is gone. BrainVision Recorder marks a pause, and the jump of a DC reset.
_CUT = re.compile(r"(?:bad[ _]|edge[ _])?boundary\b.*|edge|-99(?:\.0)?|new segment\b.*|dc correction\b.*")
# MNE leaves out whatever starts with `bad`, as BrainVision's `Bad Interval` does too.
_BAD = re.compile(r"bad.*|(?:(?!no[tn]?[ _-])[a-z]+[ _-])?art[ieé]fa[ckt]t[eo]?s?(?:[ _:-]+[a-z]+)?")
_SUSPECT = re.compile(
    r"art[ieé]fa[ckt]|(?<![a-z])(?:bad(?![a-z])|reject|exclu|nois[ey]|blink|pause|resum|discontinu|gaps?(?![a-z])"
    r"|lost|loose|disconnect|dropout|impedance|saturat|clipp|pop(?![a-z])|movement|muscle|chew|cough"
    r"|cut(?![a-z])|splic|restart|discard|ignor|remove|invalid|overflow|flat(?![a-z])|loss|(?:lead|electrode)s?.off"
    r"|st[öo]e?rung|bewegung|unterbr|schlecht|mouvement|bruit|rejet|mauvais|movim|ruido|rumore|beweging|ruis)"
)
_CODE = re.compile(r"[a-z]{0,3}[ _-]*\d+[a-z]?|[a-z]{1,2}|(?:bad|edge)(?:_[a-z0-9]+)+")
_COMMON_WORDS = re.compile(
    r"(?:(?:eyes?|open|closed?|rest|resting|task|baseline|start|starts|begin|end|ends|stop|on|off|recording"
    r"|block|trial|event|trigger|marker|stim|stimulus|response|photic|hz|hyperventilation|hv|bad|edge|boundary"
    r"|interval|new|segment|dc|correction|art[ie]fa[ck]ts?|muscle|emg|movement|blinks?|noise|noisy|reject(?:ed)?"
    r"|paused?|resumed?|electrode|pop|impedance|check|signal|lost|\d+)(?:[ _:.-]+|$))+"
)
_MEANINGS = {"bad": "a bad span", "cut": "a cut", "nothing": "nothing"}


@dataclass(frozen=True)
class Event:
    onset_s: float
    duration_s: float
    text: str
    channel: int | None = None
    """The one channel that it is about, if it is not about all."""
    is_typed: bool = False
    """Whether a program chose the text. Other text that looks like no label may name a person."""


@dataclass
class Marks:
    spans_s: list[tuple[float, float]] = field(default_factory=list)
    """Bad in every channel. A cut is a span of no length."""
    channel_spans_s: dict[int, list[tuple[float, float]]] = field(default_factory=dict)

    def add(self, events: Iterable[Event], meanings: Mapping[str, str] | None = None) -> list[Part]:
        """Take the marks among `events`, and account for all. `meanings` is by label, in lower case."""
        counts: Counter[Part] = Counter()
        for event in events:
            text = " ".join(event.text.casefold().split())
            stated = (meanings or {}).get(text)
            meaning = stated or _meaning(text, event.duration_s)
            if meaning in ("bad", "cut"):
                span = (event.onset_s, event.onset_s + event.duration_s * (meaning == "bad"))
                is_local = event.channel is not None and meaning == "bad"
                (
                    self.channel_spans_s.setdefault(event.channel or 0, []) if is_local else self.spans_s
                ).append(span)
            is_label = stated or event.is_typed or _CODE.fullmatch(text) or _COMMON_WORDS.fullmatch(text)
            part = Part("label", event.text) if is_label else Part("remark", "")
            if meaning:
                part = replace(part, meaning=_MEANINGS[meaning])
            elif _SUSPECT.search(text):
                reason = "it may mark signal that should be left out"
                part = replace(part, reason=reason, setting=SETTING, doubtful=True)
            else:
                part = replace(part, reason="it marks no bad span and no cut", setting=SETTING)
            counts[part] += 1
        return [replace(part, count=count) for part, count in counts.items()]

    def apply(self, index: int, stretches: Sequence[LazyWaveform], grid_hz: float) -> list[LazyWaveform]:
        """A channel without its bad spans, split at each cut, and NaN where it alone is bad.

        The pieces start on the samples of `grid_hz`, so that channels of other rates have the same gaps.
        """
        pieces = []
        for whole in stretches:
            samples, step = whole.samples, whole.rate_hz / grid_hz
            if own := self.channel_spans_s.get(index):
                spans = _indices(own, whole.start_s, whole.rate_hz, len(samples))
                samples = samples.blanked([(first, max(stop, first + 1)) for first, stop in spans])
            length = round(len(samples) / step)
            kept_from = 0
            for first, stop in [*_indices(self.spans_s, whole.start_s, grid_hz, length), (length, length)]:
                if first > kept_from:
                    piece = samples[round(kept_from * step) : round(first * step) if first < length else None]
                    pieces.append(replace(whole, samples=piece, start_s=whole.start_s + kept_from / grid_hz))
                kept_from = max(kept_from, stop)
        return pieces


def _meaning(text: str, duration_s: float) -> str | None:
    if _CUT.fullmatch(text):
        return "cut"
    # An artifact that is given no length is not known to be over by the next sample.
    return "bad" if _BAD.fullmatch(text) and (duration_s > 0 or text.startswith("bad")) else None


def _indices(
    spans_s: Iterable[tuple[float, float]], start_s: float, rate_hz: float, length: int
) -> Iterator[tuple[int, int]]:
    """Of the spans that touch a stretch, in order. EEGLAB puts a boundary halfway between two samples."""
    for span_s in sorted(spans_s):
        first, stop = (math.ceil((time_s - start_s) * rate_hz - 0.25) for time_s in span_s)
        if stop >= 0 and first < length and (stop > 0 or first == 0):
            yield max(first, 0), min(stop, length)
