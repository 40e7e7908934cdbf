import json
from dataclasses import replace

import numpy as np
import pytest
from premotor import core
from premotor.app.cli import main

PERSON = {"effect": 2, "n_channels": 7, "sfreq": 128, "prompted": True}


@pytest.fixture(scope="module")
def days():
    return [core.simulate(trials=n, seed=seed, **PERSON) for seed, n in enumerate((16, 30, 10))]


def play(*recordings):
    return core.course(dict(enumerate(recordings, 1)), "prompt", prompted=True, rest="no-movement")


@pytest.mark.slow
def test_the_first_visit_is_the_calibration_and_none_depends_on_a_later_one(days):
    dead = replace(days[2], data=days[2].data * [c.name != "C3" for c in days[2].channels])
    first, second, third = play(days[0], days[1], dead).visits
    nested = core.calibrate(days[0], "prompt", prompted=True, rest="no-movement").scores
    assert (first.n_answered, first.n_rests_answered) == (
        nested.n_answered,
        nested.n_rests_answered,
    )
    assert (second.n_prompts, second.n_rests, second.blocked) == (30, 24, None)
    assert (second.learning, second.answer_rate > 0.7) == (("fitted",), True)
    assert (third.blocked, third.n_prompts, third.n_answered) == ("dead-electrode", 10, 0)
    assert play(*days[:2]).visits[1] == second


@pytest.mark.slow
def test_the_command_reads_a_table_and_draws_and_a_visit_may_be_all_rest(days, tmp_path, capsys):
    rests = tuple(core.Event(time, "no-movement") for time in np.arange(26, 100, 5.0).tolist())
    still = replace(core.simulate(trials=10, seed=5, **PERSON | {"effect": 0}), events=rests)
    for name, recording in (("a", days[0]), ("b", still)):
        core.export_recording(recording, tmp_path / f"{name}_raw.fif")
    (table := tmp_path / "visits.csv").write_text("Visit;File\nday $1$;a_raw.fif\n2;b_raw.fif\n")
    flags = "--prompted", "--onsets", "prompt", "--rest", "no-movement", "--json"
    assert not main(["course", str(table), *flags, "--out", str(tmp_path / "course.svg")])
    result = json.loads(capsys.readouterr().out)
    last = result["visits"][1]
    assert (result["simulated"], last["n_prompts"], last["n_rests"]) == (True, 0, 15)
    assert (last["blocked"], last["median_answer_s"], last["answer_rate"]) == (None, None, None)
    assert "day $1$" in (tmp_path / "course.svg").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("person,file\nA,a.edf\n", "no columns of one visit"),
        ("visit,file\n", "empty"),
        ("visit,file\n1,a.edf\n2,a.edf\n", "both list"),
        ("visit,file\n1,a.edf\n2,b.edf\n1,c.edf\n", "goes back"),
        ("person,visit,file\nA,1,a.edf\nB,2,b.edf\n", "several people"),
        ("visit,file\n1,a.edf\n", "a.edf"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, text, cause):
    (tmp_path / "visits.csv").write_text(text)
    with pytest.raises(core.PremotorError, match=cause):
        core.course(tmp_path / "visits.csv", "prompt", prompted=True)


def test_later_days_are_not_blocked_and_do_no_worse_than_the_frozen_model(real_data):
    days = {day: sorted(real_data.glob(f"days/C1_day{day}_*.fif")) for day in (2, 3)}
    _, later = core.course(days, "left,right", prompted=True, rest="rest").visits
    frozen = core.calibrate(days[2], "left,right", prompted=True, rest="rest")
    n_frozen = sum(core.replay(frozen, path).scores.n_answered for path in days[3])
    assert (later.blocked, later.warnings, later.n_prompts) == (None, (), 100)
    assert (later.n_answered >= n_frozen, later.rest_rate <= 0.12) == (True, True)
