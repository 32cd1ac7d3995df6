import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from assets.sleep.signals import candidate_channels
from dsp.breathing.hypnogram import Hypnogram
from dsp.breathing.settings import ChannelSettings
from dsp.errors import UnusableInputError
from warehouse.readers.edf import open_edf
from warehouse.readers.sleep.labels import channel_role, event_type, stage_of_label
from warehouse.readers.sleep.scoring import read_edf_scoring, read_xml_scoring

LABELS = {
    "airflow": "NEW AIR,NEWAIR,New Air,new A/F,New A,AIRFLOW,airflow,AIRFLOW-0,AUX,Flow,Nasal Pressure,"
    "Thermistor,Resp N,Flow.40ms,Resp oro-nasal",
    "spo2": "SaO2,SpO2,SPO2,SpO2.1s",
    "heart_rate": "H.R.,PR,Pulse,HR,Heart Rate",
    "oximeter_status": "OX stat,OX STAT",
    "thorax": "THOR RES,Thorax,Thorac,Chest,Resp C",
    "abdomen": "ABDO RES,Abdomen,ABD,Resp A",
    None: "ECG,EEG(sec),POSITION,LIGHT,Press.40ms,FlowLim.2s,Pleth,Nasal Snore,Abd EMG,Crc16",
}
NSRR = """<PSGAnnotation><ScoredEvents>
<ScoredEvent><EventType/><EventConcept>Recording Start Time</EventConcept><Start>0</Start></ScoredEvent>
<ScoredEvent><EventType>Respiratory|Respiratory</EventType><EventConcept>{concept}</EventConcept>
<Start>{start}</Start><Duration>{duration}</Duration></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>Stage 4 sleep|4</EventConcept>
<Start>0</Start><Duration>60</Duration></ScoredEvent>
<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>Movement|6</EventConcept>
<Start>60</Start><Duration>30</Duration></ScoredEvent>
</ScoredEvents></PSGAnnotation>"""


def read(folder, text):
    (path := folder / "night.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return read_xml_scoring(path)


@pytest.mark.parametrize("role", LABELS)
def test_channel_labels_are_known(role):
    assert {label: channel_role(label) for label in LABELS[role].split(",")} == dict.fromkeys(
        LABELS[role].split(","), role
    )


@pytest.mark.parametrize(
    ("label", "kind"),
    [
        ("Hypopnea with arousal", "hypopnea"),
        ("Hypopnea w/o Arousal", "hypopnea"),
        ("Obstructive apnoea with desaturation and arousal", "obstructive_apnea"),
        ("Hypopnea Arousal", "arousal"),
        ("Arousal with apnea", "arousal"),
    ],
)
def test_an_event_with_an_arousal_is_no_arousal(label, kind):
    assert event_type(label) == kind


def test_only_apneas_hypopneas_and_arousals_are_events():
    others = ["SpO2 desaturation", "SpO2 artifact", "Respiratory artifact", "Periodic breathing"]
    assert [event_type(label) for label in [*others, "Respiratory effort related arousal|RERA"]] == [None] * 5
    labels = ["Obstructive Hypopnoea", "Mixed apnea|Mixed Apnea", "Apnea", "Arousal (ASDA)", "Unsure|Unsure"]
    assert [event_type(label) for label in labels] == [
        "hypopnea",
        "mixed_apnea",
        "apnea",
        "arousal",
        "unsure",
    ]


def test_stage_texts_are_known_and_a_bare_number_is_none():
    labels = [
        "Sleep stage W",
        "Sleep stage 4",
        "Stage 2 sleep",
        "N1",
        "REM sleep",
        "Sleep stage R",
        "2",
        "Lights off",
    ]
    assert [stage_of_label(label) for label in labels] == ["wake", "n3", "n2", "n1", "rem", "rem", None, None]


@pytest.mark.parametrize("case", [str, str.lower, str.upper])
def test_nsrr_xml_reads_in_any_letter_case(tmp_path, case):
    scoring = read(tmp_path, case(NSRR.format(concept="Hypopnea|Hypopnea", start="10,5", duration=12)))
    assert scoring.events == [(10.5, 22.5, "hypopnea")]
    assert scoring.stages == [(0, 60, "n3"), (60, 90, "unscored")]


def test_profusion_xml_holds_what_nsrr_xml_does(shhs_tree):
    nsrr, profusion = (
        read_xml_scoring(next(shhs_tree.rglob(f"shhs1-900001-{form}.xml"))) for form in ("nsrr", "profusion")
    )
    assert len(nsrr.events) > 100
    assert profusion.events == nsrr.events
    assert (
        Hypnogram.of(profusion.stages, 10800).runs() == Hypnogram.of(nsrr.stages, 10800).runs() == nsrr.stages
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            NSRR.format(concept="Hypopnea", start="soon", duration=12),
            r"night.xml, event 2 \(Hypopnea\): the start is 'soon'",
        ),
        (NSRR.format(concept="Hypopnea", start=5, duration=-1), "the duration is '-1'"),
        ("<Report/>", "night.xml is neither NSRR nor Profusion XML"),
    ],
)
def test_bad_xml_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(UnusableInputError, match=cause):
        read(tmp_path, text)


_CELL = st.text(max_size=12) | st.floats().map(str) | st.sampled_from(["Apnea", "Wake|0", "REM|²", "|"])


@seed(0)
@settings(max_examples=100, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.binary(max_size=200) | st.builds(NSRR.format, concept=_CELL, start=_CELL, duration=_CELL))
def test_any_content_gives_ordered_times_or_a_rejection_that_names_the_file(tmp_path, content):
    try:
        scoring = read(tmp_path, content)
    except UnusableInputError as error:
        outcome = str(error).startswith("night.xml")
    else:
        outcome = all(start <= end for start, end, _ in scoring.events + scoring.stages)
    assert outcome


@pytest.mark.parametrize("name", ["shhs-header-invalid-date.edf", "shhs-header-zero-data-records.edf"])
def test_the_channels_of_the_nsrrs_own_headers_are_found(reference_data, name):
    found = candidate_channels(open_edf(reference_data / "edf-quirks" / name), ChannelSettings())
    assert {role: channel.label for role, channel in found} == {
        "spo2": "SaO2",
        "heart_rate": "H.R.",
        "thorax": "THOR RES",
        "abdomen": "ABDO RES",
        "airflow": "NEW AIR",
        "oximeter_status": "OX stat",
    }


def test_a_separate_edf_of_events_is_moved_onto_the_signals_time_axis(reference_data):
    signals = open_edf(next((reference_data / "sleep" / "cpap-flow-only").glob("*.edf")))
    events = read_edf_scoring(
        open_edf(reference_data / "edf-quirks" / "resmed-events-only.edf"), signals
    ).events
    assert (len(events), events[0][0], events[0][2]) == (7, 1752 - 7, "hypopnea")
