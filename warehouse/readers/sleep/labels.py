"""What labs call their channels, stages and events."""

import re
import unicodedata
from functools import lru_cache
from itertools import pairwise

from warehouse.readers.sleep import vocabulary

_OTHER_SIGNAL = re.compile(
    r"\b(e[ecmok]g|lim\w*|flowlim|leak|snor\w*|event\w*|pleth\w*|wave\w*|qual\w*|temp)\b"
)
_CHANNELS = {
    "oximeter_status": re.compile(r"^(ox|oxi|oximeter|s[ap][o0]2) ?stat(us)?$"),
    "heart_rate": re.compile(
        r"^(h ?r|p ?r|dhr|(s[ap][o0]2 )?pulse( ?rate)?|heart ?rate"
        r"|puls|pouls|pulso|polso|herzfrequenz)( \d+s?| bpm)?$"
    ),
    "spo2": re.compile(r"\b(s ?[ap] ?[o0] ?2|o2 ?sat|osat|sat|(oxygen )?saturation|sattigung)\b"),
    "thorax": re.compile(r"\b(tho|thor\w*|tora[xc]\w*|brust|chest|rib ?cage|resp c)\b"),
    "abdomen": re.compile(r"\b(abd\w*|addome|bauch|resp a)\b"),
    "airflow": re.compile(
        r"flow|^new ?a(ir| ?f)?\b|^aux\b|nasal|^pres$|fluss|\b(flujo|fluxo|flux|debit)\b"
        r"|\b(therm\w*|cann?ula\w*|ptaf|n ?pres+\w*|nas ?pres\w*|resp n)\b"
    ),
}
_PRESSURE = re.compile(r"pres|cann?ula|ptaf|\bp ?flow|flow p\b")
_STAGE_AFFIX = "|".join(sorted(vocabulary.STAGE_WORDS | vocabulary.SLEEP_WORDS, key=lambda w: (-len(w), w)))
_STAGE = re.compile(
    rf"(?:s[dr]o)?(?P<before>(?:(?:{_STAGE_AFFIX})(?:de(?=s)|di(?=s))?|nonrapideyemovementsleep)*)"
    rf"(?P<name>.*?)(?P<after>(?:{_STAGE_AFFIX})*)"
)
_WORD_START = re.compile(r"(?<=[a-z]{2})(?=[A-Z][a-z])|(?i:(?<=ive|ral|xed)(?=apn|hypop))")
_LONGEST_LABEL = 120
_SEQUEL_OPENERS = vocabulary.EVENT_SEQUELS - {"o", "desat"}
_SEQUEL = vocabulary.EVENT_SEQUELS | vocabulary.AROUSAL_WORDS | vocabulary.EVENT_QUALIFIERS
_SEQUEL |= {"snore", "snoring", "limitation", "flattening", "paradox", "periodic", "breathing", "effort"}
_SEQUEL |= {"micro", "eveil"}
_OF_BREATHING = vocabulary.BREATHING_HINTS.union(vocabulary.EFFORTS, vocabulary.EVENT_NAMES)
_KNOWN = frozenset[str]().union(
    vocabulary.STAGE_WORDS,
    vocabulary.SLEEP_WORDS,
    vocabulary.STAGES,
    vocabulary.EVENT_NAMES,
    vocabulary.EFFORTS,
    vocabulary.BREATHING_HINTS,
    vocabulary.OTHER_THINGS,
    vocabulary.PLAIN_WORDS,
    _SEQUEL,
)


@lru_cache(maxsize=4096)
def plain(label: str) -> str:
    """A label in lower case, with one space for each run of punctuation."""
    return " ".join(re.split(r"[\W_]+", label.casefold())).strip()


@lru_cache(maxsize=4096)
def words(label: str) -> tuple[str, ...]:
    """A label's words and numbers, in lower case and without accents. `ApnéeCentrale2` has three."""
    return tuple(re.findall(r"[^\W\d_]+|\d+", _WORD_START.sub(" ", _unaccented(label)).casefold()))


def _unaccented(label: str) -> str:
    return "".join(one for one in unicodedata.normalize("NFKD", label) if not unicodedata.combining(one))


def channel_role(label: str) -> str | None:
    name = plain(_unaccented(label))
    if _OTHER_SIGNAL.search(name):
        return None
    return next((role for role, pattern in _CHANNELS.items() if pattern.search(name)), None)


def airflow_preference(label: str) -> int:
    """Nasal pressure shows hypopneas best (AASM), and `AUX` may hold anything."""
    name = plain(label)
    return 1 if _PRESSURE.search(name) else -1 if name.startswith("aux") else 0


def stage_of_code(code: str) -> str:
    """The stage for a number of Profusion or the NSRR."""
    return vocabulary.STAGE_CODES.get(code.strip(), "unscored")


@lru_cache(maxsize=4096)
def stage_of_label(label: str, among_stages: bool = False) -> str | None:
    """The stage for a text such as `Sleep stage N2`, `Wach` or `Stage 2 sleep|2`.

    A bare number, or a word such as `Deep`, is a stage only `among_stages`.
    """
    if len(label) > _LONGEST_LABEL:
        return None
    if "|" in label:
        name, _, code = label.partition("|")
        among_stages = among_stages or code.strip().isdigit()
        named, coded = stage_of_label(name, among_stages), stage_of_label(code, among_stages)
        return None if named and coded and named != coded else named or coded
    joined = "".join(words(label))
    match = _STAGE.fullmatch(joined)
    assert match
    if not match["name"]:
        if "?" in label or not joined:
            return "unscored" if among_stages or names_a_stage(label) else None
        return "sleep" if words(label)[-1] in vocabulary.SLEEP_WORDS else None
    name = "-1" if label.strip() == "-1" else match["name"]
    has_context = among_stages or match["before"] or match["after"]
    stage = vocabulary.STAGES.get(name) or (vocabulary.STAGES_IN_CONTEXT.get(name) if has_context else None)
    # `No sleep` and `REM?` are somebody's remarks.
    is_remark = "?" in label or (name == "no" and not names_a_stage(label))
    return None if is_remark else stage


def names_a_stage(label: str) -> bool:
    """Whether a label says itself that it is a stage, as `Stage - W` and `SLEEP-S2` do and `REM` does not."""
    return not vocabulary.STAGE_WORDS.isdisjoint(words(label)) or words(label)[:2] == ("sleep", "s")


def resembles_a_stage(label: str) -> bool:
    """Whether a label that is not called a stage has the word for one, as `Wake (eyes closed)` has."""
    said = words(label)
    pieces = {*(word for word in said if len(word) > 1), *map("".join, pairwise(said))}
    return not names_a_stage(label) and (
        not pieces.isdisjoint({*vocabulary.STAGES, *vocabulary.SLEEP_WORDS})
        or stage_of_label(label, among_stages=True) not in (None, "unscored")
    )


@lru_cache(maxsize=4096)
def event_type(label: str) -> str | None:
    """A type of breathing event, `arousal` or `unsure`; None for anything else.

    Every word of a breathing event must be known, which keeps out `no apneas on left side`.
    """
    if len(label) > _LONGEST_LABEL:
        return None
    if "|" in label:
        name, _, code = label.partition("|")
        return event_type(name) or (None if is_other_thing(name) else event_type(code))
    said = [word for word in words(re.sub(r"[+&](?=\s*\w)", " with ", label)) if not word.isdigit()]
    if said[:1] == ["unsure"]:
        return "unsure"
    if kind := vocabulary.EVENT_CODES.get("".join(words(label))) or _breathing_event(said):
        return None if "?" in label else kind
    is_arousal = not vocabulary.AROUSAL_WORDS.isdisjoint([*said, "".join(said[:2])])
    is_other = "effort related" in " ".join(said) or any(word.startswith("autonom") for word in said)
    return "arousal" if is_arousal and not is_other else None


def _breathing_event(said: list[str]) -> str | None:
    efforts = {vocabulary.EFFORTS[word] for word in said if word in vocabulary.EFFORTS}
    names = {vocabulary.EVENT_NAMES[word] for word in said if word in vocabulary.EVENT_NAMES}
    if not (efforts or names):
        return None
    end = next((place for place, word in enumerate(said) if word in _SEQUEL_OPENERS), len(said))
    name, sequel = said[:end], said[end:]
    efforts |= {vocabulary.EFFORT_LETTERS[word] for word in name if word in vocabulary.EFFORT_LETTERS}
    naming = {*vocabulary.EFFORTS, *vocabulary.EVENT_NAMES}
    allowed = {*naming, *vocabulary.EFFORT_LETTERS, *vocabulary.EVENT_QUALIFIERS, "h", "desat"}
    if not allowed.issuperset(name) or naming.isdisjoint(name) or not _SEQUEL.issuperset(sequel):
        return None
    if "hypopnea" in names or "h" in name:
        return "hypopnea"
    return f"{efforts.pop()}_apnea" if len(efforts) == 1 else "apnea"


@lru_cache(maxsize=4096)
def is_other_thing(label: str) -> bool:
    """Whether a label is of something that labs mark and no index here uses: position, lights, limbs."""
    said = words(label)
    if any(re.search("apn|popn", word) for word in said):
        return not vocabulary.NOT_REAL.isdisjoint(said)
    telling = vocabulary.NOT_EVENTS if hints_at_breathing(label) else vocabulary.OTHER_THINGS
    return not telling.isdisjoint(said)


def names_an_event(label: str) -> bool:
    """Whether a label speaks of an apnea, a hypopnea or the flow, whatever else it says."""
    return not is_other_thing(label) and any(
        word in vocabulary.EVENT_NAMES or word in vocabulary.EFFORTS or re.search("apn|popn|flow", word)
        for word in words(label)
    )


def hints_at_breathing(label: str) -> bool:
    return any(word in _OF_BREATHING or re.search("apn|popn", word) for word in words(label))


def unknown_words(label: str) -> list[str]:
    """The words that are in no vocabulary here, so that they could be a person's name."""
    return [word for word in words(label) if not word.isdigit() and word not in _KNOWN]
