from premotor.core.clinic.visits import Visit


def test_a_visit_with_no_session_is_listed_and_reported(
    qtbot, open_window, clinic, patient, click, pick_file, tmp_path
):
    clinic.visits.save(Visit(patient.key, "TH", adverse_events="SEIZURE", is_finished=True))
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("review")
    review = window.page("review")
    review.tabs.setCurrentWidget(review.visits)
    table = review.visits.table
    assert [table.item(0, n).text() for n in (0, 8, 9)] == ["1", "no session", "SEIZURE"]
    assert review.visits.dose.text() == f"{patient.code}, right arm: 1 visit, 0 repetitions"
    pick_file(tmp_path / "visit.pdf")
    click(review.visits.report_button)
    qtbot.waitUntil(lambda: "visit.pdf" in review.tasks.banner.text, timeout=30_000)
    assert (tmp_path / "visit.pdf").read_bytes().startswith(b"%PDF")
