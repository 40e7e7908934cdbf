import subprocess
import sys

import pytest

SCORES = {"hit_rate", "early_rate", "false_per_min", "median_latency_s"}


PROMPT_SCORES = {"answer_rate", "rest_rate", "median_answer_s"}


def test_simulate_inspect_onsets_calibrate_replay(premotor_json, tmp_path):
    file, model = tmp_path / "new folder" / "sim.vhdr", tmp_path / "model"
    premotor_json("simulate", file, "--trials", 20, "--effect", 3, "--channels", 9)
    described = premotor_json("inspect", file)
    assert (described["sfreq"], described["events"]["onset"], described["warnings"]) == (
        256,
        20,
        [],
    )
    assert [c["type"] for c in described["channels"]] == ["eeg"] * 9 + ["eog", "eog", "emg"]
    assert len(premotor_json("onsets", file, "--emg", "EMG")["onsets"]) == 20
    calibrated = premotor_json(
        "calibrate", file, "--onsets", "emg:EMG", "--out", model, "--operating-point", "earliest"
    )
    assert calibrated.keys() >= SCORES
    assert calibrated["usable"] is calibrated["simulated"] is True
    points = calibrated["operating_points"]
    assert (
        calibrated["threshold"] == points["earliest"]["threshold"] < points["reliable"]["threshold"]
    )
    assert [step["n_movements"] for step in calibrated["learning_curve"]] == [10, 16]
    replayed = premotor_json("replay", model, file, "--onsets", "onset")
    reliable = premotor_json("replay", model, file, "--operating-point", "reliable")
    assert reliable["triggers"] != replayed["triggers"]
    assert replayed.keys() >= SCORES | {"held_share"}
    assert set(replayed["moves"]) <= set(replayed["triggers"])
    assert len(replayed["triggers"]) >= 15


def test_prompted_attempts_from_simulate_to_replay(premotor, premotor_json, tmp_path):
    file, model = tmp_path / "sim.vhdr", tmp_path / "model"
    person = "--effect", 2, "--channels", 9, "--arm", "left", "--nuisance", "glance=80"
    premotor_json("simulate", file, "--prompted", "--trials", 15, *person)
    flags = "--prompted", "--onsets", "prompt"
    calibrated = premotor_json("calibrate", file, *flags, "--window", 3.5, "--out", model)
    assert calibrated.keys() >= PROMPT_SCORES | {"held_share"}
    assert (calibrated["usable"], calibrated["window_s"], calibrated["n_rests"]) == (True, 3.5, 12)
    assert calibrated["controls"]["eyes"]["channels"] == ["VEOG", "HEOG"]
    replayed = premotor_json("replay", model, file, *flags)
    assert replayed.keys() >= PROMPT_SCORES | {"held_share", "triggers"}
    assert len(replayed["moves"]) == replayed["n_answered"] >= 12
    table = tmp_path / "times.csv"
    table.write_text("onset\n" + "\n".join(f"{move - 1.2}" for move in replayed["moves"][:4]))
    assert (
        1
        <= len(premotor_json("replay", model, file, "--prompted", "--onsets", table)["moves"])
        <= 4
    )
    out = premotor("calibrate", file, *flags)[1]
    assert all(words in out for words in ("of 15 prompts", "Rests with a start", "The eyes"))
    assert "--prompts STREAM" in premotor("detect", model, "--stream", "any")[2]


def test_no_effect_exits_zero_and_is_not_usable(premotor_json, tmp_path):
    premotor_json("simulate", tmp_path / "a.vhdr", "--effect", 0, "--channels", 9)
    flags = "--onsets", "onset", "--method", "bank-lda"
    assert premotor_json("calibrate", tmp_path / "a.vhdr", *flags)["usable"] is False


def test_tables_are_readable_and_label_simulated_results(premotor, file, model_path):
    for command in (["calibrate", file], ["replay", model_path, file]):
        _, out, _ = premotor(*command, "--onsets", "onset")
        assert all(words in out for words in ("of 24 movements", "95 % interval", "Simulated"))


def test_nothing_is_lost_by_writing_over_it(premotor, file, model_path):
    old, header = model_path.read_bytes(), file.read_bytes()
    assert (
        premotor(
            "calibrate", file, "--onsets", "onset", "--method", "scp-lda", "--out", model_path
        )[0]
        == 0
    )
    assert model_path.with_name("model.premotor.previous").read_bytes() == old
    assert premotor("calibrate", file, "--onsets", "onset", "--out", file)[0] == 2
    assert file.read_bytes() == header
    file.write_bytes(header.replace(b'"simulated": true', b'"simulated": false'))
    assert premotor("simulate", file)[0] == 2


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("inspect absent.edf", "does not exist"),
        ("inspect empty.edf", "is empty"),
        ("inspect words.edf", "could not be read"),
        ("inspect words.vhdr", "could not be read"),
        ("inspect model.premotor", "does not read this kind"),
        ("inspect .", "is a folder"),
        ("inspect run.vhdr --unit kg", "not a unit"),
        ("inspect run.vhdr --sfreq 100", "states 250 Hz"),
        ("onsets run.vhdr --emg biceps", "HEOG, EMG"),
        ("calibrate run.vhdr --onsets [go]", "onset (24)"),
        ("calibrate run.vhdr --onsets onset --method magic", "bank-lda, scp-lda"),
        ("calibrate run.vhdr --onsets onset --channels EMG", "no channel named EMG"),
        (
            "calibrate run.vhdr --onsets onset --method scp-lda --out words.edf/m",
            "could not be written",
        ),
        ("calibrate run.vhdr --onsets onset --rest onset", "Add --prompted"),
        ("calibrate run.vhdr --onsets onset --prompted --window 30", "from 2 to 10 s"),
        ("calibrate run.vhdr --onsets onset --prompted --window 9", "Too few rests"),
        ("calibrate run.vhdr --onsets onset --prompted --rest onset", "Too few rests"),
        ("calibrate run.vhdr --onsets onset --prompted --method csp-svm", "one method"),
        ("calibrate run.vhdr --onsets onset --method sustained-erd", "Add --prompted"),
        ("replay model.premotor run.vhdr --prompted --onsets onset", "takes no prompts"),
        ("detect model.premotor --stream a --prompts b", "takes no prompts"),
        ("detect model.premotor --stream a --record out.edf", ".vhdr"),
        ("simulate sim.vhdr --nuisance sneeze", "glance, blinks or jaw"),
        ("simulate sim.vhdr --nuisance jaw=much", "glance, blinks or jaw"),
        ("replay words.edf run.vhdr", "damaged"),
        ("export run.vhdr --out words.edf", "--overwrite"),
        ("export run.vhdr --out a.mat", ".edf, .bdf or .fif"),
        ("simulate sim.edf", ".vhdr"),
        ("simulate sim.vhdr --trials 0", "from 1 to"),
        ("detect model.premotor --stream nobody --timeout 0.1", "No LSL signal stream"),
    ],
)
def test_bad_input_gets_cause_and_remedy(premotor, file, model_path, monkeypatch, command, message):
    monkeypatch.chdir(file.parent)
    file.with_name("empty.edf").touch()
    for name in ("words.edf", "words.vhdr"):
        file.with_name(name).write_text("not EEG\n" * 100)
    code, out, err = premotor(*command.split())
    cause_and_remedy = err.partition("premotor: ")[2]
    assert (code, out, len(cause_and_remedy.splitlines())) == (2, "", 2)
    assert message in cause_and_remedy


def test_help_loads_no_heavy_library():
    script = "import sys, premotor.app.cli as c; c.build_parser(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "premotor.app.cli" in loaded.split()
    assert not {"numpy", "mne", "PyQt6"} & set(loaded.split())
