import os
import pickle
import subprocess
import sys
import uuid
from contextlib import closing, suppress
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import settings
from premotor import core
from premotor.core.clinic.clinic import Clinic
from premotor.core.clinic.patients import Patient

os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
# Processes that tests start: idle BLAS threads spin, and each would compile Premotor anew.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# No test may keep the developer's own desktop awake, or be disarmed when it locks.
os.environ["DBUS_SESSION_BUS_ADDRESS"] = os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = "unix:path=/none"
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

REAL_DATA = Path(os.environ.get("PREMOTOR_TEST_DATA", Path(__file__).parents[2] / "shared/data"))
SLOW_FIXTURES = {"real_data", "spawn", "stream_name"}
ALWAYS_QUICK = {Path(__file__).parent / "core" / name for name in ("clinic", "reports", "therapy")}


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(item.fixturenames) and ALWAYS_QUICK.isdisjoint(item.path.parents):
        item.add_marker("slow")


@pytest.fixture(scope="session")
def once(tmp_path_factory):
    """Makes a thing once in a run, however many processes share the tests."""

    def get(name, make):
        if "PYTEST_XDIST_WORKER" not in os.environ:
            return make()
        path = tmp_path_factory.getbasetemp().parent / f"{name}.pickle"
        with FileLock(path.with_suffix(".lock")):
            if not path.exists():
                path.write_bytes(pickle.dumps(make()))
            return pickle.loads(path.read_bytes())

    return get


@pytest.fixture
def brief_search(monkeypatch):
    """For tests that search until they find. With lsl_api.cfg, streams answer this soon."""
    monkeypatch.setattr("premotor.core.sources.lsl_discovery._SEARCH_S", 0.2)


@pytest.fixture(autouse=True)
def private_home(tmp_path, monkeypatch):
    monkeypatch.setenv("PREMOTOR_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture(scope="session")
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real recordings are absent; $PREMOTOR_TEST_DATA names their folder")
    return REAL_DATA


@pytest.fixture(scope="session")
def dorsiflexion_path(real_data):
    return real_data / "dorsiflexion" / "dorsiflexion.bdf"


@pytest.fixture(scope="session")
def dorsiflexion(dorsiflexion_path):
    return core.read_recording(dorsiflexion_path)


@pytest.fixture(scope="session")
def dorsiflexion_model(dorsiflexion, once):
    return once("dorsiflexion_model", lambda: core.calibrate(dorsiflexion, "onset"))


@pytest.fixture(scope="session")
def recording():
    """Simulated, with a signal so clear that tests of the plumbing see many triggers."""
    return core.simulate(trials=24, effect=3, n_channels=13, sfreq=250, seed=1)


@pytest.fixture(scope="session")
def model(recording, once):
    return once("model", lambda: core.calibrate(recording, "onset"))


@pytest.fixture(scope="session")
def prompted_recording():
    return core.simulate(trials=20, effect=2, n_channels=13, sfreq=250, seed=1, prompted=True)


@pytest.fixture(scope="session")
def prompted_model(prompted_recording, once):
    return once("prompted", lambda: core.calibrate(prompted_recording, "prompt", prompted=True))


@pytest.fixture(scope="session")
def hand_paths(real_data):
    """The three runs of cued fists of one of the 64-channel people."""
    return lambda person: [real_data / f"eegmmidb/S{person:03}R{n:02}.edf" for n in (3, 7, 11)]


@pytest.fixture(scope="session")
def hand_runs(hand_paths):
    return lambda person: list(map(core.read_recording, hand_paths(person)))


@pytest.fixture
def model_path(model, tmp_path):
    core.save_model(model, tmp_path / "model.premotor")
    return tmp_path / "model.premotor"


@pytest.fixture
def stream_name():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def spawn():
    """Starts `premotor ...` in a process of its own, and ends it after the test."""
    processes = []

    def start(*arguments, program=("-m", "premotor.app")):
        command = [sys.executable, *program, *map(str, arguments)]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen(command, text=True, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()
        with suppress(OSError), process:
            pass


@pytest.fixture
def clinic():
    with closing(Clinic()) as opened:
        yield opened


@pytest.fixture
def patient(clinic):
    added = Patient("O'Neil <b>é", "right", notes="secret-note")
    clinic.patients.save(added)
    return added


@pytest.fixture
def ward(clinic, monkeypatch, model, prompted_model):
    from ward import Ward  # It loads SciPy, which must first see the settings above.

    yield (ward := Ward(clinic, monkeypatch, model, prompted_model))
    ward.leave()
