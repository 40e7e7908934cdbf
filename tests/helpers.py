import json
import sys
import threading
import time
from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from premotor.core.base.threads import Worker
from premotor.core.detection.blocks import Block
from premotor.core.detection.detector import Detector
from premotor.core.sources.base import PacedSource, SourceInfo
from premotor.core.sources.player import FilePlayer


class Repeater(Worker):
    def __init__(self, name, step):
        super().__init__(name)
        self.function = step

    def _step(self):
        self.function()


def wait_until(condition, timeout=20):
    deadline = time.monotonic() + timeout
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.005)


def set_clock(monkeypatch, package, now):
    """The loaded modules of this package read the time from `now`. Their waits stay real."""
    clock = SimpleNamespace(monotonic=now, perf_counter=now, time=now, sleep=time.sleep)
    for name, module in list(sys.modules.items()):
        if name.startswith(package) and vars(module).get("time") is time:
            monkeypatch.setattr(module, "time", clock)


def first_seconds(recording, seconds):
    events = tuple(event for event in recording.events if event.time < seconds)
    return replace(
        recording, data=recording.data[: round(seconds * recording.sfreq)], events=events
    )


def only(recording, channel_type):
    kept = [n for n, channel in enumerate(recording.channels) if channel.type == channel_type]
    channels = tuple(recording.channels[n] for n in kept)
    return replace(recording, channels=channels, data=recording.data[:, kept])


def onset_times(recording):
    return np.array([event.time for event in recording.events if event.label == "onset"])


def run_in_chunks(model, recording, cuts):
    detector = Detector(model, recording.sfreq, recording.channels)
    starts = [0, *cuts]
    chunks = np.split(recording.data, cuts)
    parts = [detector.push(Block(s, chunk, [])) for s, chunk in zip(starts, chunks, strict=True)]
    triggers = [trigger.time for part in parts for trigger in part.triggers]
    return np.concatenate([part.evidence for part in parts]), triggers


class ScriptedSource(PacedSource):
    """Plays a recording in real time, or faster; a test can spoil, silence or delay it."""

    def __init__(self, recording, speed):
        units = ("uV",) * len(recording.channels)
        info = SourceInfo("scripted", recording.sfreq, recording.channels, units, True)
        super().__init__(info, speed)
        self.player = FilePlayer(recording, "scripted")
        self.spoil = lambda chunk: chunk

    def produce(self, n_samples):
        data, events = self.player.produce(n_samples)
        return data.copy(), events

    def read(self, timeout):
        return self.spoil(super().read(timeout))


def robot_events(process):
    """Starts reading a `premotor robot --json` process; gives its URL and a growing list."""
    url, events = json.loads(process.stdout.readline())["detail"], []

    def read():
        with suppress(ValueError):
            for line in process.stdout:
                events.append(json.loads(line))

    threading.Thread(target=read, daemon=True).start()
    return url, events


def named(events, name):
    return [event for event in events if event["event"] == name]


def triggers(panel):
    return [entry for entry in panel.session.log.entries if entry.kind == "trigger"]
