import os
import re
import subprocess
import sys
from pathlib import Path

SCRIPT = Path(__file__).parents[2] / "examples" / "study.py"


def test_the_worked_example_runs(tmp_path):
    command, settings = [sys.executable, SCRIPT, tmp_path], os.environ | {"MPLBACKEND": "agg"}
    done = subprocess.run(command, env=settings, capture_output=True, text=True, check=True)
    assert int(re.search(r"Beta at C3: (\S+) %", done.stdout)[1]) < -20
    assert all(words in done.stdout for words in ("marked as bad", "my CSP", "TFR from Evoked"))
    assert {"erd.pdf", "erd.npz", "group.pdf", "group.csv"} <= {p.name for p in tmp_path.iterdir()}
