"""Stored values as users read them."""

from ...core.base.text import tr
from ...core.clinic.calibrations import Calibration
from ...core.clinic.wording import arm_text, when_text


def side(value: str) -> str:
    names = {"left": tr("Left"), "right": tr("Right"), "both": tr("Both"), "unknown": tr("Unknown")}
    return names[value]


def sides(*values: str) -> list[tuple[str, str]]:
    return [(side(value), value) for value in values]


arm, when = arm_text, when_text


def mode(is_prompted: bool) -> str:
    return tr("prompted") if is_prompted else tr("self-paced")


def duration(seconds: float) -> str:
    if seconds < 60:
        return tr("{seconds:.1f} seconds", seconds=seconds)
    return tr("{minutes:.1f} minutes", minutes=seconds / 60)


def outcome(calibration: Calibration) -> str:
    if calibration.usable and calibration.rest_rate is not None:
        words = tr(
            "✓ {hits} of {total} prompts answered; starts in {rests:.0%} of rests",
            hits=calibration.n_hits,
            total=calibration.n_movements,
            rests=calibration.rest_rate,
        )
    elif calibration.usable:
        words = tr(
            "✓ {hits} of {total} caught, {false:.1f} false a minute",
            hits=calibration.n_hits,
            total=calibration.n_movements,
            false=calibration.false_per_min,
        )
    else:
        words = tr("✕ Not usable")
    return words + (tr(" (simulated)") if calibration.simulated else "")


def recording_files() -> str:
    from ...core.files.formats import PATTERNS

    return f"{tr('EEG recordings')} ({' '.join(PATTERNS)});;{_any_file()}"


def model_files() -> str:
    return tr("Premotor calibrations") + " (*.premotor);;" + _any_file()


def _any_file() -> str:
    return tr("All files") + " (*)"


def cell_text(value: object) -> str:
    if value is None:
        return "–"
    return f"{value:.3g}" if isinstance(value, float) else str(value)
