def test_patients_are_scored_archived_and_erased(
    qtbot, open_window, clinic, patient, click, dialog_of
):
    page = open_window().page("patients")
    details = page.details
    page.list.setCurrentRow(0)
    scores = details.scores
    for scale, typed, listed in ((0, "70", None), (0, "31", "31"), (2, "1+", "1+")):
        scores.scale.setCurrentIndex(scale)
        scores.score.setText(typed)
        click(scores.add_button)
        assert (scores.table.item(0, 1) and scores.table.item(0, 1).text()) == listed
        assert ("0 to 66" in page.banner.text) == (listed is None)
    click(details.archive_button)
    assert page.list.count() == 0
    page.with_archived.setChecked(True)
    page.list.setCurrentRow(0)
    click(details.erase_button)
    confirmation = dialog_of(page)
    assert not confirmation.accept_button.isEnabled()
    confirmation.typed.setText(patient.code)
    click(confirmation.accept_button)
    assert clinic.patients.search(with_archived=True) == []


def test_a_refused_patient_keeps_the_dialog_and_what_was_typed(
    open_window, patient, click, dialog_of
):
    page = open_window().page("patients")
    click(page.new_button)
    dialog = dialog_of(page)
    dialog.code.setText(patient.code)
    dialog.arm.choose("left")
    click(dialog.accept_button)
    assert "already in use" in dialog.banner.text
    assert (dialog.isVisible(), dialog.code.text()) == (True, patient.code)
