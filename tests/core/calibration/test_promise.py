from dataclasses import replace

import numpy as np
from premotor.core.calibration.promise import promise_at, rates, smoothed_trade_off


def test_the_promise_follows_the_threshold(dorsiflexion_model):
    model = dorsiflexion_model
    at_own, raised, beyond = (promise_at(model, k * model.threshold) for k in (1, 1.2, 9))
    assert (at_own.success, at_own.false) == rates(model.scores)
    assert (raised.success < at_own.success, raised.false < at_own.false) == (True, True)
    assert beyond.success_text.startswith("at most")


def test_a_refit_promises_its_record_and_no_more(prompted_model):
    learnt = replace(prompted_model, provenance=replace(prompted_model.provenance, learnt_from=80))
    own, readier = promise_at(learnt, learnt.threshold), learnt.points[-1]
    assert (own.success, own.false, own.is_ceiling) == (*rates(learnt.scores), False)
    assert promise_at(learnt, 1.1 * learnt.threshold).is_ceiling
    assert promise_at(learnt, readier.threshold, readier).false == readier.false_budget


def test_chance_does_not_make_a_neighbour_look_better(model):
    hits, false = [0.4, 0.55, 0.75, 0.65, 0.78, 0.76, 0.85], [0.4, 1.1, 1.4, 1.6, 2.9, 4.2, 6]
    points = [
        replace(point, scores=replace(point.scores, hit_rate=h, false_per_min=f))
        for point, h, f in zip(model.points, hits, false, strict=True)
    ]
    smooth = np.array(smoothed_trade_off(replace(model, points=tuple(points))))
    assert (np.diff(smooth) > 0).all()
    np.testing.assert_allclose(smooth[0], hits, atol=0.12)
