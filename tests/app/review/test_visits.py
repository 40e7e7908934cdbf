from premotor.core.clinic.visits import StoredVisit


def test_a_visit_with_no_session_is_listed_and_reported(
    qtbot, open_window, clinic, patient, click, pick_file, tmp_path
):
    clinic.visits.save(StoredVisit(patient.key, "TH", adverse_events="SEIZURE", is_finished=True))
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("review")
    review = window.page("review")
    review.tabs.setCurrentWidget(review.visits)
    table = review.visits.table
    qtbot.waitUntil(review.tabs.isVisible)
    assert [table.item(0, n).text() for n in (0, 9, 10)] == ["1", "no session", "SEIZURE"]
    assert "Therapy, right arm: 0 visits, 0 repetitions" in review.visits.dose.text()
    pick_file(tmp_path / "visit.pdf")
    click(review.visits.report_button)
    qtbot.waitUntil(lambda: "visit.pdf" in review.tasks.banner.text, timeout=30_000)
    assert (tmp_path / "visit.pdf").read_bytes().startswith(b"%PDF")
