import json
import math
import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import patience
import pytest
from amplifiers import Amplifier
from helpers import first_seconds, named, only, wait_until
from premotor import core
from premotor.core import replay, save_model
from premotor.core.calibration.rest_check import REST_S
from premotor.core.detection.features import SETTLING_S
from premotor.core.files.brainvision import write_recording
from premotor.core.online.session_log import read_session_log
from premotor.core.sources.base import SourceInfo
from premotor.core.sources.lsl_discovery import find_stream, lsl
from premotor.core.sources.lsl_outlet import signal_outlet


@pytest.fixture
def spawn(spawn):
    return partial(spawn, program=("-P", patience.__file__))


def await_words(detect, words):
    """Gives all that was said up to them."""
    said = ""
    while words not in said:
        line = detect.stderr.readline()
        assert line, said
        said += line
    return said


def test_detect_moves_a_robot_for_real_prompts_as_replay_predicts(
    spawn, robot, third_run, stream_name, tmp_path
):
    (model, third, predicted), (_, url, seen) = third_run, robot()
    spawn("stream", third, "--name", stream_name, "--speed", 1.8)
    streams = "--stream", stream_name, "--prompts", f"{stream_name}-markers", "--timeout", 60
    record = "--record", tmp_path / "kept.vhdr", "--duration", 50
    detect = spawn(
        "detect", model, *streams, *record, "--robot", url, "--arm", "--no-rest-check", "--json"
    )
    result = json.loads(detect.stdout.read())
    expected = [time for time in predicted if time < 50]
    assert result["triggers"] == expected
    # A busy computer may find a trigger too old to act on, and says so.
    assert set(result["holds"]) <= {"", "stale"}
    assert len(named(seen, "move")) == len(result["moves"]) >= len(expected) - 1 >= 4
    kept = core.read_recording(tmp_path / "kept.vhdr")
    assert core.replay(core.load_model(model), kept).moves[: len(expected)] == expected


def test_detect_moves_a_robot_only_between_arm_and_stop(
    spawn, robot, file, model_path, stream_name
):
    _, url, seen = robot()
    spawn("stream", file, "--name", stream_name, "--speed", 4)
    detect = spawn(
        "detect", model_path, "--stream", stream_name, "--timeout", 60, "--robot", url, "--json"
    )
    await_words(detect, "relax and keep still")
    print("arm", file=detect.stdin, flush=True)
    await_words(detect, "stays disarmed")
    await_words(detect, "All is in order")
    await_words(detect, "held back: Not armed")
    assert not seen
    print("arm", file=detect.stdin, flush=True)
    wait_until(lambda: named(seen, "move"), timeout=60)
    print(file=detect.stdin, flush=True)
    await_words(detect, "Disarmed: STOP")
    await_words(detect, "held back: Not armed")
    print("arm", file=detect.stdin, flush=True)
    detect.stdin.close()
    await_words(detect, "keyboard was closed")
    detect.terminate()
    result = json.loads(detect.stdout.read())
    assert detect.wait() == 0
    assert len(result["triggers"]) - 2 >= len(result["moves"]) == len(named(seen, "move")) >= 1


def test_stream_and_detect_give_the_triggers_of_replay(
    premotor_json, spawn, dorsiflexion_path, dorsiflexion_model, tmp_path, stream_name
):
    model = tmp_path / "model"
    save_model(dorsiflexion_model, model)
    expected = premotor_json("replay", model, dorsiflexion_path)["triggers"]
    spawn("stream", dorsiflexion_path, "--name", stream_name, "--speed", 40)
    out, _ = spawn(
        "detect", model, "--stream", stream_name, "--timeout", 60, "--json"
    ).communicate()
    assert json.loads(out)["triggers"] == expected
    assert len(expected) > 25


def test_detect_publishes_its_triggers_as_markers(spawn, recording, model_path, stream_name):
    file = model_path.with_name("short.vhdr")
    write_recording(first_seconds(recording, 60), file)
    published = f"{stream_name}-out"
    options = "--trigger-stream", published, "--timeout", 60, "--duration", 50, "--json"
    detect = spawn("detect", model_path, "--stream", stream_name, *options)
    listener = lsl().StreamInlet(find_stream(published, 60, markers=True).handle, recover=False)
    listener.open_stream(10)
    spawn("stream", file, "--name", stream_name, "--speed", 20)
    markers = []
    with suppress(RuntimeError):  # The stream has ended.
        while True:
            markers += listener.pull_chunk(0.1, 1)[0]
    result = json.loads(detect.communicate()[0])
    assert (result["ended"], result["duration_s"]) == ("duration", 50)
    assert markers == [["trigger"]] * len(result["triggers"]) != []


def test_eog_in_a_stream_of_its_own_cleans_the_eeg_as_in_one_file(
    spawn, recording, model, model_path, stream_name
):
    short, outlets = first_seconds(recording, 40), []
    for name, kind in ((f"{stream_name}-eog", "eog"), (stream_name, "eeg")):
        channels = tuple(channel for channel in short.channels if channel.type == kind)
        info = SourceInfo(name, short.sfreq, channels, ("uV",) * len(channels), True)
        outlets.append((signal_outlet(info), short.pick([channel.name for channel in channels])))
    kept = model_path.with_name("kept.vhdr")
    flags = "--eog", f"{stream_name}-eog", "--record", kept, "--duration", 39, "--timeout", 60
    detect = spawn("detect", model_path, "--stream", stream_name, *flags, "--json")
    assert outlets[1][0].wait_for_consumers(60)
    start = lsl().local_clock()
    for first in range(0, short.n_samples, 50):
        for outlet, data in reversed(outlets):  # The EOG trails.
            outlet.push_chunk(data[first : first + 50], start + (first + 49) / short.sfreq)
            time.sleep(0.01)
    out, err = detect.communicate()
    assert "not taken out" not in err
    assert json.loads(out)["triggers"] != []
    log, expected = read_session_log(kept.with_suffix(".jsonl")), replay(model, short).evidence
    uncleaned = replay(model, only(short, "eeg")).evidence
    errors = [
        np.nanmax(np.abs(log.evidence - each[: len(log.evidence)]))
        for each in (expected, uncleaned)
    ]
    assert errors[0] < 0.25 * errors[1]


def test_detect_waits_for_a_restarted_stream_if_asked_and_ends_without_a_false_fault(
    spawn, recording, model_path, stream_name
):
    amplifier = Amplifier(recording, stream_name)
    waiting = "--timeout", 60, "--reconnect", 60, "--duration", 12
    robot = "--robot", "sim://", "--arm", "--no-rest-check"
    detect = spawn("detect", model_path, "--stream", stream_name, *waiting, *robot, "--json")
    try:
        await_words(detect, "Armed")
        amplifier.stop()
        await_words(detect, "was lost")
        amplifier = Amplifier(recording, stream_name)
        await_words(detect, "All is in order")
        print("arm", file=detect.stdin, flush=True)
        await_words(detect, "Disarmed: The set time is over")
        assert json.loads(detect.stdout.read())["ended"] == "duration"
    finally:
        amplifier.stop()


def test_detect_checks_rest_anew_before_a_restarted_stream_may_move_the_robot(
    spawn, model_path, stream_name
):
    recording = core.simulate(trials=24, effect=0, n_channels=13, sfreq=250, seed=1)
    amplifier = Amplifier(recording, stream_name, chunk_s=0.1, stamps="zero", rate=15)
    flags = "--timeout", 60, "--reconnect", 60, "--robot", "sim://", "--arm", "--json"
    detect = spawn("detect", model_path, "--stream", stream_name, "--duration", 900, *flags)
    hurry_from = math.inf

    def pace(seconds):
        return seconds - max(0, seconds - hurry_from) * 14 / 15

    try:
        await_words(detect, "Armed")
        amplifier.stop()
        said = await_words(detect, "was lost")
        amplifier = Amplifier(recording, stream_name, chunk_s=0.1, stamps="zero", stall=pace)
        said += await_words(detect, "relax and keep still")
        wait_until(lambda: amplifier.n_sent > recording.sfreq)
        print("arm", file=detect.stdin, flush=True)
        said += await_words(detect, "The rest check has not finished")
        hurry_from = amplifier.n_sent / recording.sfreq
        said += await_words(detect, "All is in order")
        assert amplifier.n_sent / recording.sfreq >= SETTLING_S + REST_S - 1
        assert (said.count("relax and keep still"), "Armed" in said) == (1, False)
        print("arm", file=detect.stdin, flush=True)
        await_words(detect, "Armed")
    finally:
        amplifier.stop()


def test_detect_will_not_arm_after_a_failed_rest_check_and_offers_another(
    spawn, file, model, tmp_path, stream_name
):
    save_model(replace(model, idle_spread=model.idle_spread / 6), tmp_path / "other")
    spawn("stream", file, "--name", stream_name, "--speed", 10)
    flags = "--stream", stream_name, "--timeout", 60, "--robot", "sim://", "--arm", "--json"
    detect = spawn("detect", tmp_path / "other", *flags)
    for words in ("calibrate anew", "Type “check”", "relax and keep still"):
        await_words(detect, words)
        if "Type" in words:
            print("check", file=detect.stdin, flush=True)
    detect.terminate()
    assert json.loads(detect.stdout.read())["moves"] == []
