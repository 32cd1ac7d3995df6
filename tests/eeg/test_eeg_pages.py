"""The EEG pages on a full, a partial and an empty warehouse."""

import pytest

from dsp.eeg import simulate_eeg


@pytest.fixture(scope="module")
def partial(new_lake, tmp_path_factory, write_edf):
    """One short, slow recording of five electrodes with no surrogates, and one that is rejected."""
    folder = tmp_path_factory.mktemp("partial")
    write_edf(folder / "[a] short.edf", simulate_eeg(0, 5, 64)[6:11])
    (folder / "broken.edf").write_text("not a recording")
    lake = new_lake()
    lake.add("few", folder, "eeg", "eeg.surrogates=0")
    lake.run()
    return lake


@pytest.mark.parametrize("path", ["eeg", "eeg-recording"])
def test_every_tab_draws_on_a_full_warehouse(open_page, eeg_demo, path):
    page = open_page(eeg_demo, path, group="group")
    for _ in page.each_tab():
        assert page.charts or page.tables
        assert "not available" not in page.text


@pytest.mark.parametrize("path", ["eeg", "eeg-recording"])
def test_every_tab_draws_or_says_why_not_on_a_partial_warehouse(open_page, partial, path):
    page = open_page(partial, path, recording="[a] short")
    told = {
        tab: page.text
        for tab in page.each_tab()
        if page.charts or page.tables or "not available" in page.text
    }
    assert len(told) == len(page.app.tabs) > 0
    assert "No reference is named" in told["Norms"]


@pytest.mark.parametrize("path", ["eeg", "eeg-recording"])
def test_an_empty_warehouse_says_how_to_start(open_page, new_lake, path):
    assert "physiolake add" in open_page(new_lake(), path).text


def test_the_curves_are_the_stored_cohort_means_and_follow_a_filter(open_page, eeg_demo):
    def curves(**filters):
        return open_page(eeg_demo, "eeg", condition="task", measure="splv", **filters).charts["Raw curves"]

    stored = eeg_demo.sql(
        "SELECT value FROM eeg_cohort_means WHERE condition = 'task' AND measure = 'splv' AND scale = 'M1' "
        "AND pair_group = 'sym' ORDER BY band_lo_hz"
    )
    symmetric = next(trace for trace in curves()["data"] if trace.get("name") == "Symmetric")
    assert symmetric["y"] == pytest.approx(stored["value"].to_list())
    assert curves(**{"filter.group": "patient"})["layout"]["legend"]["title"]["text"] == "n = 4"


def test_the_head_shows_the_simulated_couplings_as_its_strongest(open_page, eeg_demo):
    page = open_page(
        eeg_demo, "eeg-recording", recording="sim01-rest", measure="imaginary_coherence", lines="10"
    )
    lines = [t for t in page.charts["Strongest connections at 8–14 Hz"]["data"] if t["mode"] == "lines"]
    thickest = sorted(lines, key=lambda trace: -trace["line"]["width"])[:5]
    assert {"P3–P4", "T5–T6", "O1–O2"} <= {trace["hovertemplate"].partition(":")[0] for trace in thickest}


def test_the_address_picks_the_window_whose_signal_is_shown(open_page, eeg_demo):
    page = open_page(eeg_demo, "eeg-recording", tab="Time courses and signal", scale="M3", t="9")
    assert len(page.charts["Signal from 7.6 to 11.4 s"]["data"]) == 16


def test_the_methods_paragraph_gives_the_settings_used(open_page, eeg_demo):
    text = open_page(eeg_demo, "data", tab="Methods").text
    assert "the mean of 2 phase-randomised surrogates" in text
    assert "Vavreshchuk" in text
