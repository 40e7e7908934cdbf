from dataclasses import replace
from pathlib import Path

import pytest
from premotor.app.cli import research
from premotor.app.cli.parser import build_parser
from premotor.app.research.command import arguments_for
from premotor.app.research.options import OptionsForm
from premotor.core.files.options import Corrections, ReadOptions
from premotor.core.research.recordings import Cleaning, Study

FIXES = Corrections({"a=b": "C3"}, {"x": "emg"}, {"x": "mV"}, {"-1": "go", "T0": ""})
STUDY = Study((Path("a b.edf"),), "-1,go", "T0", True, ReadOptions("uV", 250.0, "EEG 1", FIXES))
STUDY = replace(STUDY, cues="-2", cleaning=Cleaning(keep=(2, 5), drop=(7,)))
REQUEST_OF = {
    "erd": research.erd_request,
    "plot": research.plot_request,
    "evaluate": research.evaluation_request,
}


@pytest.mark.parametrize("view", range(14))
def test_the_command_shown_parses_back_to_the_pages_request(qtbot, view):
    form = OptionsForm()
    qtbot.addWidget(form)
    form.view.setCurrentIndex(view)
    form.channels.setText("C3, C4")
    assert form.view.count() == 14
    form.correct.choose("cluster")
    form.wait.tick.setChecked(True)
    form.eye_block.set_path(Path("-eyes.edf"))
    for choice, value in ((form.by, "class"), (form.method, "ar-svm"), (form.select, "fcbf")):
        choice.choose(value)
    request = form.request(STUDY)
    parsed = build_parser().parse_args(arguments_for(request))
    assert REQUEST_OF[parsed.command](parsed) == request
