"""Premotor's engine. The names exported here are its public API; see docs/python-api.md.

They load on first use, so that the command line starts without SciPy and MNE.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .base.errors import PremotorError as PremotorError
    from .calibration.fitting import calibrate as calibrate
    from .calibration.replay import replay as replay
    from .decoders.methods.own_classifier import OwnClassifier as OwnClassifier
    from .decoders.model import Model as Model
    from .decoders.model_file import load_model as load_model
    from .decoders.model_file import save_model as save_model
    from .decoders.selection import ChannelChoice as ChannelChoice
    from .files.export import export_recording as export_recording
    from .files.export import to_raw as to_raw
    from .files.options import Corrections as Corrections
    from .files.reader import read_recording as read_recording
    from .files.writers.bids import BidsName as BidsName
    from .online.live import detect as detect
    from .protocols.onsets import find_onsets as find_onsets
    from .research.api import cohort as cohort
    from .research.api import erd as erd
    from .research.api import evaluate as evaluate
    from .research.cohorts.analysis import CohortResult as CohortResult
    from .research.course import CourseResult as CourseResult
    from .research.course import course as course
    from .research.erd.analysis import ErdResult as ErdResult
    from .research.evaluation.analysis import EvaluationResult as EvaluationResult
    from .research.evaluation.method_comparison import compare as compare
    from .research.recordings import Cleaning as Cleaning
    from .signals.channels import Channel as Channel
    from .signals.recording import Event as Event
    from .signals.recording import Recording as Recording
    from .sources.lsl_outlet import stream as stream
    from .sources.simulated import simulate as simulate

_MODULE_OF = {
    "BidsName": ".files.writers.bids",
    "Channel": ".signals.channels",
    "ChannelChoice": ".decoders.selection",
    "Cleaning": ".research.recordings",
    "CohortResult": ".research.cohorts.analysis",
    "Corrections": ".files.options",
    "CourseResult": ".research.course",
    "ErdResult": ".research.erd.analysis",
    "EvaluationResult": ".research.evaluation.analysis",
    "Event": ".signals.recording",
    "Model": ".decoders.model",
    "OwnClassifier": ".decoders.methods.own_classifier",
    "PremotorError": ".base.errors",
    "Recording": ".signals.recording",
    "calibrate": ".calibration.fitting",
    "cohort": ".research.api",
    "compare": ".research.evaluation.method_comparison",
    "course": ".research.course",
    "detect": ".online.live",
    "erd": ".research.api",
    "evaluate": ".research.api",
    "export_recording": ".files.export",
    "find_onsets": ".protocols.onsets",
    "load_model": ".decoders.model_file",
    "read_recording": ".files.reader",
    "replay": ".calibration.replay",
    "save_model": ".decoders.model_file",
    "simulate": ".sources.simulated",
    "stream": ".sources.lsl_outlet",
    "to_raw": ".files.export",
}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
