import pytest


@pytest.mark.parametrize("path", ["sleep", "sleep-night"])
def test_every_tab_draws_on_a_full_warehouse(shhs_lake, open_page, path):
    page = open_page(shhs_lake, path, cohort="shhs", group="gender")
    for _ in page.each_tab():
        assert page.charts or page.tables
        assert "not available" not in page.text


@pytest.mark.parametrize("cohort", ["cpap-flow-only", "ucddb-oximetry"])
@pytest.mark.parametrize("path", ["sleep", "sleep-night"])
def test_every_tab_draws_or_says_why_not_on_a_partial_warehouse(real_lake, open_page, path, cohort):
    page = open_page(real_lake, path, cohort=cohort)
    for _ in page.each_tab():
        assert page.charts or page.tables or ": not available" in page.text


@pytest.mark.parametrize("path", ["sleep", "sleep-night"])
def test_an_empty_warehouse_says_how_to_start(new_lake, open_page, path):
    assert "physiolake add" in open_page(new_lake(), path).text


def test_the_agreement_shows_the_stored_indices_of_the_filtered_nights(shhs_lake, open_page):
    page = open_page(shhs_lake, "sleep", cohort="shhs", tab="Agreement", **{"filter.gender": "2"})
    query = (
        "SELECT ahi FROM night_agreement "
        "WHERE method = 'rules' AND recording[-1] IN ('2', '4', '6') ORDER BY recording"
    )
    assert page.charts["Scored against reference"]["data"][0]["y"] == shhs_lake.sql(query)["ahi"].to_list()


def test_next_and_previous_step_through_the_events(shhs_lake, open_page):
    query = (
        "SELECT (start_s + end_s) / 2 FROM breathing_events "
        "WHERE recording = ? AND method = 'rules' ORDER BY 1"
    )
    middles = shhs_lake.sql(query, "shhs1-900003").to_series()
    page = open_page(shhs_lake, "sleep-night", cohort="shhs", recording="shhs1-900003")
    for label, step in (("Next event", 1), ("Next event", 2), ("Previous event", 1)):
        next(button for button in page.app.button if button.label == label).click()
        shown = page.run().charts["Signals and events"]["layout"]["xaxis"]["range"]
        assert sum(shown) / 2 == pytest.approx(middles[len(middles) // 2 + step], abs=0.1)


def test_the_methods_paragraph_states_the_rule(shhs_lake, open_page):
    assert "30% with a desaturation of 3% for a hypopnea" in open_page(shhs_lake, "data", tab="Methods").text
