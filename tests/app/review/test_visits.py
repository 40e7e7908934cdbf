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


def test_a_session_whose_recording_is_lost_still_shows_its_figures_and_says_why(
    qtbot, open_window, ward
):
    patient = ward.admit()
    ward.treat(2).stored.path.with_suffix(".eeg").unlink()
    window = open_window()
    window.station.select_patient(patient)
    window.show_page("review")
    review = window.page("review")
    qtbot.waitUntil(review.view.isVisible, timeout=30_000)
    assert (review.view.figures.item(0, 1).text(), review.list.item(0, 4).text()) == (
        "2",
        "damaged",
    )
    assert "recording is lost" in review.view.remark.text()
    assert (review.tasks.banner.text, review.eeg_button.isEnabled()) == ("", False)
