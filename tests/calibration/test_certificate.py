import re


def certificate(lake, cohort, path, *options):
    lake.cli("certificate", cohort, "--to", path, *options)
    return path.read_text(encoding="utf-8")


def test_it_holds_the_results_and_inputs_and_needs_no_other_file(bench_lake, tmp_path):
    html = certificate(bench_lake, "bench", tmp_path / "c.html")
    for alpha_t, u95 in bench_lake.sql("SELECT alpha_t, alpha_t_u95 FROM calibration_factors").rows():
        assert f"{alpha_t:.5f} ± {u95:.5f}" in html
    assert html.count('<td style="background:#') == 8 * 9
    assert all(
        text in html for text in ("simulated-ecg", "2026-01-15/2-180-0.1", "3-60-0.01: ", "50 Hz notch")
    )
    assert not re.search(r"<script|<link|src=|href=|url\(", html)


def test_an_earlier_date_can_be_chosen(bench_lake, tmp_path):
    html = certificate(bench_lake, "bench", tmp_path / "c.html", "--date", "2025-07-15")
    assert "2025-07-15/1-60-0.002" in html
    assert "2026-01-15" not in html
    said = bench_lake.cli("certificate", "bench", "--date", "1999", "--to", tmp_path / "d.html", exit_code=1)
    assert "2025-01-15, 2025-07-15, 2026-01-15" in said


def test_markup_in_a_name_stays_text(lone_lake, tmp_path):
    html = certificate(lone_lake, "once", tmp_path / "c.html")
    assert "&lt;img src=x&gt;" in html
    assert "<img" not in html


def test_what_was_not_verified_is_not_certified_as_passed(lone_lake, tmp_path):
    html = certificate(lone_lake, "once", tmp_path / "c.html")
    assert "Not verified" in html
    assert "Passed" not in html
    assert "no calibration factors" in lone_lake.cli(
        "certificate", "mixed", "--to", tmp_path / "d.html", exit_code=1
    )
