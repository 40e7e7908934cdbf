"""Stored values in a therapist's words, for the window and the reports alike."""

from urllib.parse import unquote, urlsplit

from ..base.text import tr
from ..learning.findings import Finding
from ..online.onset_watch import OnsetKind
from ..robots.address import SIMULATED_URL
from .calibrations import Calibration
from .refits import Refit


def arm_text(arm: str) -> str:
    return tr("left arm") if arm == "left" else tr("right arm")


def side_text(side: str) -> str:
    """Under a heading that already says "Arm" or "Lesion"."""
    names = {"left": tr("Left"), "right": tr("Right"), "both": tr("Both"), "unknown": tr("Unknown")}
    return names.get(side, "–")


def side_options(*sides: str) -> list[tuple[str, str]]:
    return [(side_text(side), side) for side in sides]


def mode_text(is_prompted: bool) -> str:
    return tr("prompted") if is_prompted else tr("self-paced")


def visit_text(number: int, planned: int | None) -> str:
    if planned is None:
        return tr("visit {number}", number=number)
    if number > planned:
        return tr("visit {number}, {planned} planned", number=number, planned=planned)
    return tr("visit {number} of {planned}", number=number, planned=planned)


def when_text(timestamp: str) -> str:
    return timestamp[:16].replace("T", " ")


def robot_text(url: str) -> str:
    if url in ("", SIMULATED_URL):
        return tr("Simulated robot") if url else tr("None: practice")
    parts = urlsplit(url)
    place = unquote(parts.netloc + parts.path) + (f" ({parts.query})" if parts.query else "")
    return {
        "tcp": tr("Robot at {place}", place=place),
        "udp": tr("Robot at {place}, by UDP", place=place),
        "serial": tr("Device on the port {place}", place=place),
        "lsl": tr("Device that listens to the stream {place}", place=place),
    }.get(parts.scheme, url)


def onset_text(kind: str, detail: str = "") -> str:
    name = {
        OnsetKind.EMG: tr("Muscle activity (EMG)"),
        OnsetKind.BUTTON: tr("Space bar or mouse"),
        OnsetKind.LINE: tr("Button on a trigger line"),
        OnsetKind.MARKER: tr("LSL marker or trigger code"),
        OnsetKind.SERIAL: tr("Button on a serial port"),
        OnsetKind.ROBOT: tr("The robot's own signal"),
        OnsetKind.NONE: tr("None"),
    }[OnsetKind(kind)]
    return f"{name}: {detail}" if detail and detail not in name else name


def origin_text(calibration: Calibration) -> str:
    origin = calibration.origin
    return {
        "top-up": tr("top-up"),
        "without": tr("without {names}", names=", ".join(origin.left_out)),
        "file": tr("from a file"),
    }.get(origin.kind, "")


def calibration_text(calibration: Calibration) -> str:
    mode = mode_text(calibration.is_prompted)
    parts = [when_text(calibration.created), mode, origin_text(calibration)]
    refused = tr("refused at first") if calibration.is_prompted else tr("not usable")
    return ", ".join(filter(None, [*parts, "" if calibration.usable else refused]))


def finding_text(refit: Refit) -> str:
    """A line of a detector's history."""
    old, new = refit.separations or (0.0, 0.0)
    said = {
        Finding.STANDARD: tr("Practice began with the standard detector."),
        Finding.FITTED: tr("A refit on {count} attempts awaits later trials."),
        Finding.BETTER: tr(
            "A refit took over. It did better on {count} attempts: {new:.2f} against {old:.2f}."
        ),
        Finding.NOT_BETTER: tr(
            "A refit was dropped: {new:.2f} against {old:.2f} on {count} attempts."
        ),
        Finding.PROVEN: tr("{count} attempts have shown a signal: the robot may be used."),
        Finding.NOT_MOTOR: tr("A refit was dropped: it did not read the motor cortex."),
        Finding.RESTORED: tr("Went back to the detector of {when}."),
    }[refit.finding]
    return said.format(count=refit.n_attempts, old=old, new=new, when=when_text(refit.dates_from))


def clock_text(seconds: float) -> str:
    return f"{int(seconds) // 60}:{int(seconds) % 60:02d}"


def outcome_text(calibration: Calibration, is_proven: bool = False) -> str:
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
    elif calibration.is_prompted:
        words = (
            tr("✓ Usable after practice") if is_proven else tr("✕ Not usable yet: practice first")
        )
    else:
        words = tr("✕ Not usable")
    return words + (tr(" (simulated)") if calibration.simulated else "")
