import pickle
from dataclasses import replace

import numpy as np
import pytest
from matplotlib import pyplot
from premotor import core
from premotor.app.cli.models import model_json
from premotor.core.research.cohorts.measures import CalibrationMeasure
from premotor.core.research.evaluation import method_comparison
from premotor.core.research.evaluation.method_comparison import model_figures
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer


def attempts(seed, trials=12):
    return core.simulate(trials=trials, effect=3, n_channels=4, sfreq=128, prompted=True, seed=seed)


@pytest.fixture(scope="module")
def alone():
    return core.calibrate(attempts(0), "prompt", prompted=True)


def test_methods_are_scored_as_calibrate_scores_them_and_printed_and_drawn(alone):
    power = FunctionTransformer(lambda windows: np.log(windows.var(axis=2)))
    methods = {"built-in": "auto", "_$mine$": make_pipeline(power, LinearDiscriminantAnalysis())}
    recording = attempts(0)
    result = core.compare(recording, "prompt", methods, prompted=True)
    mine = result.models["_$mine$"]
    assert result.models["built-in"].points == alone.points
    assert result.figures["_$mine$"]["answer_rate"] == mine.scores.answer_rate > 0.8
    lines = str(result).splitlines()
    assert lines[2].split()[:2] == ["_$mine$", f"{mine.scores.answer_rate:.0%}"]
    assert sum("Simulated data" in line for line in lines) == 1
    figure = result.plot()
    figure.canvas.draw()
    assert [text.get_text() for text in figure.legends[0].texts][:2] == list(methods)
    assert figure.axes[1].lines[1].get_ydata()[-1] == pytest.approx(mine.scores.answer_rate, 1e-3)
    pyplot.close(figure)


def test_each_of_several_methods_must_beat_chance_by_more(model, recording, monkeypatch):
    scores = replace(model.scores, chance=replace(model.scores.chance, p_value=0.008))
    lucky = replace(model, points=tuple(replace(each, scores=scores) for each in model.points))
    monkeypatch.setattr(method_comparison, "calibrate", lambda *_, **__: lucky)
    assert core.compare(recording, "onset", {"a": "auto"}).models["a"].usable
    both = core.compare(recording, "onset", {"a": "auto", "b": "auto"})
    assert [each.refusal for each in both.models.values()] == ["chance"] * 2
    assert "no: chance" in str(both)
    pyplot.close(both.plot())


@pytest.mark.parametrize(
    ("methods", "cause"),
    [({}, "methods are needed"), (["auto"], "under a name"), ({"a": "auto", "b": "lda"}, "^b: ")],
)
def test_bad_methods_are_refused_before_any_work(methods, cause):
    with pytest.raises(core.PremotorError, match=cause):
        core.compare("no such file.edf", "onset", methods)


def test_a_persons_figures_have_the_keys_and_values_of_the_command(model, prompted_model):
    for each, key in ((model, "hit_rate"), (prompted_model, "answer_rate")):
        figures, printed = model_figures(each), model_json(each)
        for name in (key, "usable", "held_share", "n_rejected"):
            assert figures[name] == printed[name]
        assert figures[f"earliest_{key}"] == printed["operating_points"]["earliest"][key]
        assert figures[f"eyes_{key}"] == printed["controls"]["eyes"][key]


def test_a_measure_tests_the_earlier_runs_on_the_last_if_they_are_enough(alone):
    measure = pickle.loads(pickle.dumps(CalibrationMeasure("prompt", prompted=True)))
    assert "prompted=True" in repr(measure)
    first, last = attempts(0), attempts(1, 4)
    figures, replayed = measure([first, last]), core.replay(alone, last)
    assert figures["n_prompts"] == 16
    assert figures["earlier_runs_median_answer_s"] == alone.scores.median_answer_s
    assert figures["last_run_median_answer_s"] == replayed.scores.median_answer_s
    assert "last_run_answer_rate" not in measure([last, first])
