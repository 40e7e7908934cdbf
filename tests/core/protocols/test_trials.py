from dataclasses import replace

import numpy as np
from premotor.core import Channel, Event, Recording, find_onsets
from premotor.core.clinic.reviewed_recordings import ReviewedRecording
from premotor.core.protocols.protocol import presets
from premotor.core.protocols.trials import find_trials


def cued_recording():
    data = np.random.default_rng(0).normal(20_000, 10, (12_000, 1)).astype(np.float32)
    data[5280:5320] += 600
    data[6290] = np.nan
    cues = [Event(start, "cue/move/reach") for start in range(10, 70, 10)]
    cues += [Event(start + 8.0, "cue/rest") for start in range(10, 70, 10)]
    cues += [Event(70, "cue/hold"), Event(80, "cue/pause"), Event(100, "cue/move-now/reach")]
    recording = Recording(100, (Channel("Cz", "eeg"),), data, tuple(sorted(cues)))
    onsets = [Event(time, "onset") for time in (13, 15, 21, 37, 53, 63, 75, 90)]
    return ReviewedRecording(None, recording, find_trials(recording, onsets, presets()[0], 5))


def test_each_rejection_has_its_reason():
    trials = cued_recording().trials
    reasons = ["", "early", "late", "no-movement", "artefact", "gap", "unasked", ""]
    assert [trial.reason for trial in trials] == reasons
    assert [trial.onset for trial in trials if trial.accepted] == [13, 101]


def test_rejected_trials_and_pauses_are_left_out_and_can_be_taken_back():
    reviewed = cued_recording()
    run = reviewed.as_run()
    assert {(19.5, 24), (80, 100)} <= set(run.ignored)
    reviewed.trials[1] = replace(reviewed.trials[1], accepted=True)
    assert (19.5, 24) not in reviewed.as_run().ignored
    assert (run.n_rejected, reviewed.as_run().n_rejected) == (6, 5)


def test_a_marked_stretch_rejects_its_trial_and_a_marked_channel_none():
    data = np.random.default_rng(0).normal(0, 10, (6000, 2))
    data[1950:2000, 1] += 900
    channels, onsets = (Channel("Cz", "eeg"), Channel("C3", "eeg")), [10, 20, 30, 40]
    recording = Recording(100, channels, data, bad_channels=("C3",), bad_spans=((28.5, 28.6),))
    events = [Event(time, "onset") for time in onsets]
    assert [each.reason for each in find_trials(recording, events, None, 5)] == [
        "",
        "",
        "marked",
        "",
    ]
    # The attempts are prompted a second before these times, and the second lasts until the mark.
    assert [each.accepted for each in find_trials(recording, events, None, 5, 10)] == [1, 0, 1, 1]


def test_clean_real_trials_are_not_rejected(dorsiflexion):
    trials = find_trials(dorsiflexion, find_onsets(dorsiflexion, "onset"), None, 5)
    assert sum(trial.accepted for trial in trials) == 36
