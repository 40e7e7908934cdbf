import csv

import numpy as np
import pytest
from distributed import LocalCluster
from premotor import core
from premotor.app.cli import research_parser
from premotor.core.files.brainvision import write_recording
from premotor.core.research.figures.catalogue import PLOTS


@pytest.fixture
def file(recording, tmp_path):
    write_recording(recording, tmp_path / "run $x^{.vhdr")
    return tmp_path / "run $x^{.vhdr"


def test_erd_gives_each_channel_band_and_second(premotor_json, file):
    result = premotor_json("erd", file, "--onsets", "onset", "--baseline", -4, -3, "--span", -2, 1)
    assert (len(result["bands"]), result["simulated"]) == (13, True)
    seconds = result["bands"]["C3"]["alpha"]
    assert [(second["start"], second["stop"]) for second in seconds] == [(-2, -1), (-1, 0), (0, 1)]
    assert seconds[-1]["percent"] < -30
    assert result["laterality"] < 0


def test_evaluate_shows_causal_and_offline_side_by_side(premotor, premotor_json, file):
    command = "evaluate", file, "--onsets", "reach,grasp", "--method", "csp-svm"
    both = premotor_json(*command, "--offline")
    assert both["balanced_accuracy"] == both["offline"]["balanced_accuracy"]
    assert (
        premotor_json(*command)["balanced_accuracy"] == both["causal"]["balanced_accuracy"] > 1 / 3
    )
    assert all(
        words in premotor(*command, "--offline")[1]
        for words in ("causal (chance)", "future samples")
    )


@pytest.mark.parametrize(
    "view",
    [
        "erd maps",
        "erd courses",
        "erd significant",
        *(f"plot {v}" for v in PLOTS),
    ],
)
def test_every_view_exports_its_figure_and_its_table(premotor, file, tmp_path, view):
    command, kind = view.split()
    by = ("--by", "class") if command == "erd" or "by" in PLOTS[kind].options else ()
    options = "--onsets", "reach,grasp", *by, "--view", kind, "--csv", tmp_path / "t.csv"
    assert premotor(command, file, *options, "--out", tmp_path / "f.svg")[0] == 0
    assert "Simulated data" in (tmp_path / "f.svg").read_text(encoding="utf-8")
    assert len((tmp_path / "t.csv").read_text(encoding="utf-8").splitlines()) > 10


def test_the_parser_offers_every_plot():
    assert tuple(PLOTS) == research_parser.PLOTS


def test_a_figure_takes_its_size_and_limits_and_holds_no_caption(premotor, file, tmp_path):
    command = "erd", file, "--onsets", "onset", "--channels", "C3", "--size", 5, 3
    assert premotor(*command, "--limits", -70, 35, "--out", tmp_path / "f.svg")[0] == 0
    drawn = (tmp_path / "f.svg").read_text(encoding="utf-8").partition("</metadata>")
    assert ('width="360pt" height="216pt"' in drawn[0], "future samples" in drawn[0]) == (
        True,
        True,
    )
    assert (">−50<" in drawn[2], ">50<" in drawn[2], "future" in drawn[2]) == (True, False, False)
    assert premotor(*command, "--out", tmp_path / "f.pdf", "--values", tmp_path / "v.npz")[0] == 0
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    with np.load(tmp_path / "v.npz") as values:
        expected = core.erd(file, "onset").maps["all"]
        np.testing.assert_array_equal(values["p"][0], expected.p_values)
        np.testing.assert_array_equal(values["percent"][0], expected.percent)


def test_a_flag_that_has_no_effect_is_named(premotor_json, file):
    result = premotor_json(
        "plot", file, "--onsets", "onset", "--view", "cva", "--rest", "x", "--dpi", 90
    )
    assert [w.rpartition(": ")[2] for w in result["warnings"] if "no effect" in w] == [
        "--rest.",
        "--dpi.",
    ]


def test_an_empty_rest_is_no_rest(premotor_json, file):
    command = "plot", file, "--onsets", "onset", "--view", "r2"
    assert premotor_json(*command, "--rest", "") == premotor_json(*command)


def test_several_methods_are_printed_side_by_side(premotor, file):
    code, out, _ = premotor("evaluate", file, "--onsets", "onset", "--method", "csp-svm,ar-r2-svm")
    assert (code, "csp-svm, causal: true" in out, "ar-r2-svm, causal: true" in out) == (
        0,
        True,
        True,
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("erd --out figure.doc", ".png, .svg"),
        ("erd --values v.xlsx", ".csv or .npz"),
        ("erd --limits 5 -5", "not in order"),
        ("erd --size 50 50 --dpi 900", "cannot be made"),
        ("erd --drop 99", "no trial 99"),
        ("erd --channels C9", "no channel named C9"),
        ("erd --band 90 99", "not on the map"),
        ("evaluate --rest T0", "no event labelled"),
        ("evaluate --select fcbf", "cannot select features"),
    ],
)
def test_bad_research_options_are_explained(premotor, file, options, message):
    command, *flags = options.split()
    code, _, err = premotor(command, file, "--onsets", "onset", *flags)
    assert (code, message in err) == (2, True)


@pytest.mark.parametrize("rule", ["lew", "gudino"])
def test_the_papers_emg_rules_are_options(premotor_json, file, recording, rule):
    expected = [time for time, label in recording.events if label == "onset"]
    found = premotor_json("onsets", file, "--emg", "EMG", "--rule", rule)["onsets"]
    errors = sorted(abs(a - b) for a, b in zip(found, expected, strict=True))
    assert errors[5] < 0.15


@pytest.fixture
def cohort(tmp_path):
    for seed in range(3):
        write_recording(
            core.simulate(trials=12, effect=2, n_channels=3, seed=seed), tmp_path / f"{seed}.vhdr"
        )
    (tmp_path / "bad.edf").write_text("not EEG")
    (tmp_path / "people.csv").write_text(
        "Person;File\n=A;0.vhdr\nB;1.vhdr\nC;bad.edf\nC;2.vhdr\nD;absent.edf\n"
    )
    return "cohort", tmp_path / "people.csv", "--onsets", "onset", "--out", tmp_path / "out"


def test_a_cohort_goes_past_bad_files_and_resumes(premotor_json, cohort, tmp_path):
    first = premotor_json(*cohort, "--analysis", "erd", "--jobs", 2)
    assert [len(person["problems"]) for person in first["people"]] == [0, 0, 1, 1]
    assert first["group"]["C3 alpha"]["n"] == 3
    again = premotor_json(*cohort, "--analysis", "erd", "--jobs", 1)
    assert (first["n_resumed"], again["n_resumed"], again["group"]) == (0, 2, first["group"])
    other = premotor_json(*cohort, "--analysis", "evaluate", "--method", "ar-r2-svm", "--jobs", 1)
    assert (other["n_resumed"], other["group"]["tpr"]["n"]) == (0, 3)
    with (tmp_path / "out/people.csv").open(encoding="utf-8-sig") as table:
        assert [row["person"] for row in csv.DictReader(table)] == ["'=A", "B", "C", "D"]


def test_a_changed_onset_table_is_neither_resumed_nor_overwritten(
    premotor, premotor_json, cohort, tmp_path
):
    table = tmp_path / "times.csv"
    for times in ("20\n30\n40\n", "20\n30\n40\n50\n"):
        table.write_text(times)
        assert (
            premotor_json(*cohort, "--analysis", "erd", "--jobs", 1, "--onsets", table)["n_resumed"]
            == 0
        )
    assert premotor("erd", tmp_path / "0.vhdr", "--onsets", table, "--csv", table)[0] == 2


def test_a_dask_cluster_gives_the_same_results(premotor_json, cohort, tmp_path):
    here = premotor_json(*cohort, "--analysis", "erd", "--jobs", 1)
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        options = "--scheduler", cluster.scheduler_address, "--out", tmp_path / "cluster"
        there = premotor_json(*cohort, "--analysis", "erd", *options)
        assert cluster.scheduler.n_tasks > 0
    assert there["group"]["C3 beta"] == pytest.approx(here["group"]["C3 beta"])


def test_twenty_real_people_show_group_mu_and_beta_erd(premotor_json, real_data, tmp_path):
    rows = [
        f"{path.name[:4]},{path}" for path in sorted((real_data / "eegmmidb-c3c4").glob("*R03.csv"))
    ]
    (tmp_path / "people.csv").write_text("\n".join(["person,file", *rows]))
    options = "--onsets", "1,2", "--cued", "--sfreq", 160, "--out", tmp_path, "--jobs", 1
    group = premotor_json("cohort", tmp_path / "people.csv", "--analysis", "erd", *options)["group"]
    assert (tmp_path / "people.csv").read_text().startswith("person,file")
    assert (tmp_path / "results-people.csv").is_file()
    for key in ("C3 alpha", "C3 beta", "C4 alpha", "C4 beta"):
        assert (group[key]["n"], group[key]["high"] < -5, group[key]["p"] < 0.01) == (
            20,
            True,
            True,
        )


def test_a_cohort_keeps_warnings_corrects_p_and_draws_its_maps(premotor_json, cohort, tmp_path):
    command = *cohort, "--analysis", "erd", "--jobs", 1, "--baseline", -12, -3, "--channels", "C3"
    plain = premotor_json(*command, "--format", "pdf", "--offline")
    assert any("previous movement" in each for each in plain["people"][0]["warnings"])
    assert "--offline" in plain["warnings"][0]
    assert (tmp_path / "out/group-maps.pdf").is_file()
    corrected = premotor_json(*command, "--correct", "fdr")
    assert corrected["people"] == plain["people"]
    assert corrected["group"]["C3 beta"]["p"] > plain["group"]["C3 beta"]["p"]
    assert corrected["maps"]["all"]["correction"] == "fdr"


def test_a_cohort_of_calibrations_gives_the_figures_of_calibrate(premotor_json, cohort, tmp_path):
    method = "--onsets", "onset", "--method", "bank-lda"
    person = premotor_json(*cohort, "--analysis", "calibrate", "--jobs", 1, *method)["people"][1]
    alone = premotor_json("calibrate", tmp_path / "1.vhdr", *method)
    for key in ("hit_rate", "false_per_min", "held_share"):
        assert person["measures"][key] == alone[key]
