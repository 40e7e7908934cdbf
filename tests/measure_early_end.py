"""Play real people through a calibration's answers, and see who ends early.

    python tests/measure_early_end.py DATA

As in the preset, there are 40 prompts, and a fit after every tenth. Each fit is awaited.
"""

import sys
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from premotor import core
from premotor.core.base.progress import silent
from premotor.core.calibration.dataset import Run
from premotor.core.calibration.fitting import calibrate_prompted
from premotor.core.decoders.model import Prompting
from premotor.core.decoders.selection import ChannelChoice
from premotor.core.detection.features import SETTLING_S
from premotor.core.online.answering import Answering
from premotor.core.online.ring import Ring
from premotor.core.protocols.protocol import presets
from premotor.core.protocols.schedule import TrialSchedule
from premotor.core.signals.cues import Cue, CueKind
from premotor.core.signals.gaps import GAP

PROTOCOL = presets()[-1]
PROMPTS, RESTS = ("T1", "T2", "OVTK_GDF_Right"), ("T0", "OVTK_GDF_Tongue")


def people(data):
    for n in range(7, 17):
        yield f"imagined {n}", [data / f"eegmmidb-imagined/S{n:03}R{r:02}.edf" for r in (4, 8, 12)]
    for n in (2, 4, 5, 8, 9, 10):
        yield f"grasp {n}", [data / f"imagined-grasp/S{n:02}_run{r}.edf" for r in (1, 2, 3, 4)]
    for n in (1, 2, 3, *range(7, 17)):
        yield f"fists {n}", [data / f"eegmmidb/S{n:03}R{r:02}.edf" for r in (3, 7, 11)]


def fit(played, is_trial):
    """On the trials that were played, which are given by recording."""
    runs = [
        Run(
            replace(
                recording, data=recording.data[: round((cues[-1].time + 4.2) * recording.sfreq)]
            ),
            [each for each in cues if each.label in PROMPTS],
            rests=[each.time for each in cues if each.label in RESTS],
        )
        for recording, cues in played.items()
    ]
    prompting = Prompting(PROTOCOL.window_s, "events")
    return calibrate_prompted(runs, prompting, ChannelChoice(), silent, is_trial=is_trial)


def trials_of(recordings):
    for recording in recordings:
        for cue in recording.events:
            if cue.label in PROMPTS + RESTS and SETTLING_S < cue.time < recording.duration - 4:
                yield recording, cue


def await_fit(answering):
    while answering.is_learning:
        time.sleep(0.01)
    answering.listen()


def play(recordings):
    """The answers, the trials up to an early end if there is one, and those of the protocol."""
    sfreq, channels = recordings[0].sfreq, recordings[0].channels
    ring, played, early = Ring(sfreq, len(channels), 0, 600), {}, None
    schedule = TrialSchedule(PROTOCOL, Counter(), cue_locked=True, names_from_onsets=False)
    answering = Answering(ring, channels, schedule, lambda _: played and fit(played, True), [])
    schedule.cue = Cue(CueKind.RELAX)
    answering.shown(schedule.cue, 0)
    await_fit(answering)
    for recording, cue in trials_of(recordings):
        if recording not in played:
            first, played[recording] = ring.n_written, []
            ring.add_events([core.Event(first / sfreq, GAP)])
        is_real = cue.label in PROMPTS
        answering.shown(
            Cue(CueKind.MOVE_NOW if is_real else CueKind.HOLD), first / sfreq + cue.time
        )
        samples = recording.data[ring.n_written - first : round((cue.time + 4.05) * sfreq)]
        ring.append(samples, np.zeros(len(samples)), None, [])
        answering.listen()
        played[recording].append(cue)
        schedule.n_good += is_real
        if schedule.n_good == PROTOCOL.n_movements:
            break
        if early:
            continue
        answering.shown(answering.judge(Cue(CueKind.REST)), 0)
        if answering.ended_early:
            early = {each: list(cues) for each, cues in played.items()}
        elif is_real and schedule.n_good % PROTOCOL.trials_per_block == 0:
            schedule.cue = Cue(CueKind.PAUSE)
            answering.shown(schedule.cue, 0)
            schedule.cue = Cue(CueKind.RELAX)
            await_fit(answering)
    return answering.answers, early, played


def describe(model):
    scores = model.scores
    return f"{scores.n_answered}/{scores.n_prompts} +{scores.n_rests} {model.refusal or 'usable'}"


if __name__ == "__main__":
    for name, paths in people(Path(sys.argv[1])):
        answers, early, whole = play([core.read_recording(path, unit="uV") for path in paths])
        real, still = ([a.is_answered for a in answers if a.is_real == kind] for kind in (1, 0))
        print(
            f"{name}: live {sum(real)}/{len(real)} prompts, {sum(still)}/{len(still)} rests;",
            f"early {describe(fit(early, False)) if early else 'no'};",
            f"whole {describe(fit(whole, False))}",
            flush=True,
        )
