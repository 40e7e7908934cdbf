def test_patients_are_scored_archived_and_erased(
    qtbot, open_window, clinic, patient, click, dialog_of
):
    page = open_window().page("patients")
    details = page.details
    page.list.setCurrentRow(0)
    details.score.setValue(31)
    click(details.add_score_button)
    assert details.scores.item(0, 1).text() == "31"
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
