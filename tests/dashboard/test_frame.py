import logging

import pytest

from dashboard.general import overview


def test_a_new_snapshot_shows_without_a_restart(open_page, own_lake):
    page = open_page(own_lake)
    assert page.metrics["Need attention"] == "2"
    own_lake.advance()
    assert page.run().metrics["Need attention"] == "3"
    assert "Snapshot 2" in page.text


def test_a_render_keeps_its_snapshot_when_another_is_published_midway(open_page, own_lake, monkeypatch):
    draw = overview.show

    def publish_and_draw(home, published):
        own_lake.advance()
        draw(home, published)

    monkeypatch.setattr(overview, "show", publish_and_draw)
    monkeypatch.setattr("dashboard.frame._watch", lambda *_: None)
    page = open_page(own_lake)
    assert page.metrics["Need attention"] == "2"
    assert "Snapshot 1" in page.text


def test_a_fault_fails_a_test_but_gives_a_reader_a_sentence(open_page, new_lake, monkeypatch, caplog):
    def broken(*_):
        raise KeyError("mean_rr_ms")

    monkeypatch.setattr(overview, "show", broken)
    with pytest.raises(AssertionError, match="mean_rr_ms"):
        open_page(new_lake())
    monkeypatch.setattr("streamlit.get_option", {"client.showErrorDetails": "none"}.get)
    with caplog.at_level(logging.ERROR):
        text = open_page(new_lake()).text
    assert "could not be drawn" in text
    assert "mean_rr_ms" not in text
    assert "mean_rr_ms" in caplog.text


def test_a_damaged_list_of_snapshots_is_named(open_page, own_lake):
    page = open_page(own_lake)
    (own_lake.home / "snapshots" / "index.json").write_text("{")
    assert "index.json is damaged" in page.run().text


def test_controls_write_to_the_address(open_page, partial_lake):
    page = open_page(partial_lake, "stress", tab="Recordings")
    page.app.selectbox(key="group").select("age")
    page.run().app.multiselect(key="filters").select("sex")
    page.run().app.multiselect(key="filter.sex").select("F")
    address = dict(page.run().app.query_params)
    assert address == {"cohort": "hearts", "tab": "Recordings", "group": "age", "filter.sex": "F"}
    assert "6 recordings, out of 11" in open_page(partial_lake, "stress", **address).text


def test_next_goes_through_the_recordings_that_pass_the_filters(open_page, partial_lake):
    page = open_page(partial_lake, "stress-recording", recording="s0", t="50", **{"filter.sex": "F"})
    page.app.button(key="next-recording").click()
    assert page.run().app.query_params["recording"] == "s2"
    assert page.app.query_params.get("t") != "50"


@pytest.mark.parametrize("address", [{"cohort": "gone"}, {"recording": "gone"}])
def test_a_stale_link_shows_nothing_in_place_of_what_it_names(open_page, partial_lake, address):
    page = open_page(partial_lake, "stress-recording", **address)
    assert "**gone**" in page.text
    assert not page.charts


def test_a_filter_on_a_value_that_is_gone_lets_nothing_pass(open_page, partial_lake):
    assert "No recording passes" in open_page(partial_lake, "stress", **{"filter.sex": "X"}).text


def test_a_link_filters_by_range_or_by_value_whichever_the_field_offers(open_page, partial_lake, demo_lake):
    assert "1 recording, out of 11" in open_page(partial_lake, "stress", **{"filter.age": "24"}).text
    page = open_page(demo_lake, "data", cohort="demo-sleep", **{"filter.gender": "1.5..2"})
    query = (
        "SELECT subject FROM subject_fields WHERE cohort = 'demo-sleep' AND field = 'gender' AND number = 2"
    )
    assert set(page.tables["Recordings"]["subject"]) == set(demo_lake.sql(query)["subject"]) != set()


def test_a_rejected_recording_says_why(open_page, partial_lake):
    page = open_page(partial_lake, "stress-recording", recording="s1_again")
    assert "duplicate of s1" in page.text
    assert not page.charts


def test_a_cohort_that_has_not_run_is_named_on_its_study_page(open_page, partial_lake):
    assert "Nothing is published yet for later" in open_page(partial_lake, "sleep").text
