"""What labs call their channels, stages and events."""

import re

_OTHER_SIGNAL = re.compile(
    r"\b(e[ecmok]g|lim\w*|flowlim|leak|snor\w*|event\w*|pleth\w*|wave\w*|qual\w*|temp)\b"
)
_CHANNELS = {
    "oximeter_status": re.compile(r"^(ox|oxi|oximeter|s[ap][o0]2) ?stat(us)?$"),
    "heart_rate": re.compile(r"^(h ?r|p ?r|dhr|(s[ap][o0]2 )?pulse( ?rate)?|heart ?rate)( \d+s?| bpm)?$"),
    "spo2": re.compile(r"\b(s ?[ap] ?[o0] ?2|o2 ?sat|osat|sat|(oxygen )?saturation)\b"),
    "thorax": re.compile(r"\b(tho|thor\w*|chest|rib ?cage|resp c)\b"),
    "abdomen": re.compile(r"\b(abd\w*|resp a)\b"),
    "airflow": re.compile(
        r"flow|^new ?a(ir| ?f)?\b|^aux\b|nasal"
        r"|\b(therm\w*|cann?ula\w*|ptaf|n ?pres+\w*|nas ?pres\w*|resp n)\b"
    ),
}
_PRESSURE = re.compile(r"pres|cann?ula|ptaf|\bp ?flow|flow p\b")
_EVENT_WITH_AROUSAL = re.compile(r"pnea\b.*\b(with|without|w|no)\b.*arousal")
_STAGE = re.compile(r"^(?:sleep )?(?:stage )?(?P<name>\w*?)(?: sleep| time)?$")
_STAGE_NAMES = {
    "wake": ("w", "wake", "awake"),
    "n1": ("n1", "s1", "nrem1"),
    "n2": ("n2", "s2", "nrem2"),
    "n3": ("n3", "n4", "s3", "s4", "nrem3", "nrem4"),
    "rem": ("r", "rem"),
}
_STAGE_CODES = {"0": "wake", "1": "n1", "2": "n2", "3": "n3", "4": "n3", "5": "rem"}


def plain(label: str) -> str:
    """A label in lower case, with one space for each run of punctuation."""
    return " ".join(re.split(r"[\W_]+", label.casefold())).strip()


def channel_role(label: str) -> str | None:
    name = plain(label)
    if _OTHER_SIGNAL.search(name):
        return None
    return next((role for role, pattern in _CHANNELS.items() if pattern.search(name)), None)


def airflow_preference(label: str) -> int:
    """Nasal pressure shows hypopneas best (AASM), and `AUX` may hold anything."""
    name = plain(label)
    return 1 if _PRESSURE.search(name) else -1 if name.startswith("aux") else 0


def stage_of_code(code: str) -> str:
    """The stage for a number of Profusion or the NSRR."""
    return _STAGE_CODES.get(code.strip(), "unscored")


def stage_of_label(label: str) -> str | None:
    """The stage for a text such as `Sleep stage N2`, `Stage 2 sleep` or `REM`. A bare number is no stage."""
    name = plain(label)
    word = match["name"] if (match := _STAGE.match(name)) else ""
    if word in _STAGE_CODES and "stage" in name:
        return _STAGE_CODES[word]
    return next((stage for stage, words in _STAGE_NAMES.items() if word in words), None)


def event_type(label: str) -> str | None:
    """A type of breathing event, `arousal` or `unsure`; None for anything else."""
    name = plain(label).replace("noea", "nea")
    if "arousal" in name and not _EVENT_WITH_AROUSAL.search(name):
        return None if "effort related" in name else "arousal"
    if "hypopnea" in name:
        return "hypopnea"
    if "apnea" in name:
        return next(
            (f"{kind}_apnea" for kind in ("obstructive", "central", "mixed") if kind in name), "apnea"
        )
    return "unsure" if name.startswith("unsure") else None
