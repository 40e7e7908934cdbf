import pytest
from hypothesis import given
from hypothesis import strategies as st
from premotor.core.clinic.patients import Patient
from premotor.core.clinic.screen_settings import ScreenSettings
from premotor.core.therapy.encouragement import Encouragement, Score


@given(st.integers(1, 30), st.lists(st.sampled_from(["hit", "miss", "false start"]), max_size=60))
def test_the_score_never_falls_and_the_task_is_whole_when_the_set_ends(size, events):
    encouragement, n_left, n_moves = Encouragement(Score()), size, 0
    for event in events + ["hit"] * size:
        before = encouragement.score
        if event == "miss":
            encouragement.add_effort(n_left)
        else:
            encouragement.add_move(n_left - 1)  # A start is only later found false.
            n_left, n_moves = n_left - (event == "hit"), n_moves + 1
        assert before.built <= encouragement.score.built <= 1
        assert encouragement.score.count == n_moves
        if not n_left:
            break
    assert encouragement.score.built > 0.7 or size == 1
    encouragement.end_set()
    assert encouragement.score.built == 1
    encouragement.begin_set()
    assert encouragement.score == Score(n_moves, 0, 1)


def test_a_missed_attempt_adds_to_the_task_but_less_than_a_move():
    missed, moved = Encouragement(Score(3, 0.3)), Encouragement(Score(3, 0.3))
    missed.add_effort(7)
    moved.add_move(6)
    assert 0.3 < missed.score.built < moved.score.built == pytest.approx(0.3 + 0.7 / 7.5)
    assert (missed.score.count, moved.score.count) == (3, 4)


def test_screen_settings_stay_with_their_patient_and_a_change_is_logged(clinic, patient):
    other = Patient("P-2", "left")
    clinic.patients.save(other)
    settings = ScreenSettings(side="right", words=False, language="id", task="garden")
    n_before = len(clinic.changes.of(patient.key))
    for _ in ("changed", "the same again"):
        clinic.screens.save(patient.key, settings, "AB")
    assert clinic.screens.of(patient.key) == settings
    assert clinic.screens.of(other.key) == ScreenSettings()
    change, *earlier = clinic.changes.of(patient.key)
    assert (change.author, len(earlier)) == ("AB", n_before)
    assert change.text == (
        "Patient's screen: Reach; Uncover a picture → Reach; Grow a garden; "
        "Shifted to the right; Indonesian (model-translated); No words"
    )
    assert not any("screen" in each.text for each in clinic.changes.of(other.key))
