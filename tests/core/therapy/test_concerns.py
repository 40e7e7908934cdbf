from dataclasses import replace

import pytest
from premotor.core.calibration.promise import Promise
from premotor.core.dsp.quality import Quality
from premotor.core.therapy.attempts import Attempt, Outcome
from premotor.core.therapy.concerns import Remedy, Situation, find_concern
from premotor.core.therapy.dose import Dose

GOOD = dict.fromkeys(("C3", "Cz", "C4", "P4"), Quality.GOOD)
KINDS = {"+": Outcome.HIT, "-": Outcome.MISSED, "h": Outcome.HELD}


def situation(attempts, false_starts=2, **changes):
    tried = [
        Attempt(n, KINDS[kind], hold="muscle" * (kind == "h")) for n, kind in enumerate(attempts)
    ]
    dose = Dose(false_starts=false_starts, attempts=tuple(tried), is_judged=True, active_minutes=5)
    return replace(Situation(Promise(27 / 40, 1.5, False), dose, 0, 0, GOOD, 1, False), **changes)


POOR = "--+" * 9 + "--"


@pytest.mark.parametrize(
    ("now", "words", "remedy"),
    [
        (situation(POOR), "6 of the last 20", Remedy.BREAK),
        (situation(POOR, quality=GOOD | {"P4": Quality.NOISY}), "P4", Remedy.LEAVE_OUT),
        (situation("hh+-" * 5), "held back", Remedy.NONE),
        (situation(POOR, held_share=0.4), "Artefacts", Remedy.BREAK),
        (situation(POOR, threshold_factor=1.5), "raised the threshold", Remedy.REST_CHECK),
        (
            situation(POOR, threshold_factor=2, promise=Promise(0.3, 0, False)),
            "raised",
            Remedy.REST_CHECK,
        ),
        (situation(POOR, is_less_sensitive=True), "sensitivity", Remedy.NONE),
        (situation("", idle_s=100), "No attempt is seen", Remedy.BREAK),
        (situation("+" * 15 + "-" * 12, promise=Promise(0.85, 0.1, True)), "tired", Remedy.BREAK),
        (
            situation("++-" * 6, false_starts=30),
            "6.0 times",
            Remedy.REST_CHECK,
        ),
    ],
)
def test_the_likeliest_cause_is_named_with_its_remedy(now, words, remedy):
    concern = find_concern(now)
    assert (words in str(concern), concern.remedy) == (True, remedy), concern


@pytest.mark.parametrize("attempts", ["", "-----", "++-" * 10, "+-" * 10])
def test_a_session_that_chance_could_explain_is_left_alone(attempts):
    assert find_concern(situation(attempts)) is None
