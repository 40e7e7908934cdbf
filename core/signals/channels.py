"""Channel names, types and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ..base.errors import PremotorError
from ..base.text import likeness, tr
from .electrodes import positions
from .units import is_other_unit

CHANNEL_TYPES = ("eeg", "emg", "eog", "stim", "misc")
VOLTAGE_TYPES = ("eeg", "emg", "eog")

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_DECORATION = re.compile(r"^(eeg|pol|raw)[\s_:.-]+|[\s_-]+(ref\d?|le|avg?|ar|car)$|\.+$")
_SITE = r"(fp|af|fc|ft|cp|tp|po|cb|sp|pg|[afcptomn]|i(?=[z12]))[pfcot]?(z|10|[1-9])h?'?"
_ELECTRODE = re.compile(
    rf"{_SITE}( ?[-:/_] ?({_SITE}|[a-z]*ref|[am]1[am]2))?|[lr](m|pa|mast)|(ref|eeg|[ _])+"
)
_TYPE_SPELLINGS = (
    {"veog": "eog", "heog": "eog"}
    | dict.fromkeys(("trig", "trg", "trigger", "marker", "markers", "stimulation"), "stim")
    | dict.fromkeys(("exg", "signal", "data", "raw", "unknown", "unspecified", "n/a"), "")
)
_TYPE_BY_NAME = (
    ("misc", r"^misc |^marker_?(index|type)|^event.?(date|duration)"),
    ("emg", r"emg|\bchin\d?\b|submental"),
    ("eog", r"eog|^(pol |eeg )?[lr]oc\b"),
    (
        "stim",
        r"^(status|sti\b|sti[\d_]|stim|(hardware_?)?marker|event|ttl|trg)|trig|\.markerhardware",
    ),
    (
        "misc",
        r"ecg|ekg|count|batt|gyr|quality|^[ce]q|cq$|index|time|resp|temp(?!oral|le|e\b)|imped"
        r"|(?<![a-z])acc(el|(?![a-w]))|^exg ?\d|^ex\d|^erg[o\d]|plet|interpolate|^misc|^sample"
        r"|^packe?t|^package|^seq|^serial|^(sync|id|frame|trial|epoch|run|block|session|subject)$"
        r"|^unnamed|contact|valid|force|torque|angle|position|velocity|^mag|^analog|^digital|^other"
        r"|s[ap]o2|co2|pulse|heart|oxim|flow|snore|thora|abdo|breath|photi?[co]|pressure|quatern"
        r"|^[xyz]_dir|rssi|^pow\.|^mot\.|^not used|^hsi_|headband|^(delta|theta|alpha|beta|gamma)_"
        r"|(?<![a-z])(aux|gsr|eda|ppg|bvp|osat|imu|roll|pitch|yaw|audio|mic|light|dc|bip)(?![a-z])",
    ),
)


@dataclass(frozen=True)
class Channel:
    """One column of signal. `type` is eeg, emg, eog, stim or misc."""

    name: str
    type: str


@cache
def _standard_names() -> dict[str, str]:
    return {name.lower(): name for name in positions()} | _OLD_NAMES


def standard_name(label: str) -> str:
    """The 10-05 name for a label such as "EEG C3-REF"; any other label stays as it is."""
    return _standard_names().get(_DECORATION.sub("", likeness(label)), label.strip())


def is_electrode(name: str) -> bool:
    """Whether it names a place on the scalp, or two: C3, but also M1 and Fp1-F3."""
    bare = _DECORATION.sub("", likeness(name.partition(" #")[0]))
    return bool(_ELECTRODE.fullmatch(bare)) or bare in _standard_names()


def describe_channels(
    labels: Sequence[str], stated_types: Sequence[str], units: Sequence[str] = ()
) -> tuple[Channel, ...]:
    """Channels with unique names. A repeated label names none of its channels: we never guess."""
    names = [standard_name(label) or f"Ch{n}" for n, label in enumerate(labels, start=1)]
    types = list(map(_channel_type, names, stated_types, units or [""] * len(names)))
    if units and "eeg" not in types:  # A unit that we do not know must not cost a stream its EEG.
        claimed = zip(stated_types, units, strict=True)
        kept = ["" if stated.lower() == "eeg" else unit for stated, unit in claimed]
        types = list(map(_channel_type, names, stated_types, kept))
    # A stream of contact quality repeats the electrodes' names, and must not cost the EEG its own.
    repeats = Counter(name for name, kind in zip(names, types, strict=True) if kind != "misc")
    all_repeats = Counter(names)
    return tuple(
        Channel(
            name if (all_repeats if kind == "misc" else repeats)[name] == 1 else f"{name} #{n}",
            kind,
        )
        for n, (name, kind) in enumerate(zip(names, types, strict=True), start=1)
    )


def _channel_type(name: str, stated: str, unit: str) -> str:
    # Many formats call everything EEG, so the name and the unit outrank that claim, and only that.
    stated = stated.strip().lower()
    stated = _TYPE_SPELLINGS.get(stated, stated)
    if stated in ("emg", "eog", "stim"):
        return stated
    by_name = type_by_name(name)
    if stated in ("eeg", ""):
        return by_name or ("misc" if is_other_unit(unit) and name not in positions() else "eeg")
    return by_name if by_name in VOLTAGE_TYPES else "misc"


def type_by_name(name: str) -> str:
    """The type that a name such as "VEOG" or "Battery" gives away, else ""."""
    key = likeness(name)
    return next((kind for kind, pattern in _TYPE_BY_NAME if re.search(pattern, key)), "")


def require_distinct(names: Sequence[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1 or not all(names):
        raise PremotorError(
            tr("A name is empty or used twice ({name}).", name=name if count > 1 else "–"),
            tr("Give each channel a name of its own."),
        )


def names_of(channels: Sequence[Channel], channel_type: str) -> list[str]:
    return [channel.name for channel in channels if channel.type == channel_type]


def columns_of(channels: Sequence[Channel], wanted: Sequence[str]) -> list[int]:
    """The column of each wanted channel, matched by name and never by position."""
    column = {likeness(channel.name): n for n, channel in enumerate(channels)}
    column |= {channel.name: n for n, channel in enumerate(channels)}
    found = [column.get(name, column.get(likeness(standard_name(name)))) for name in wanted]
    missing = [name for name, n in zip(wanted, found, strict=True) if n is None]
    if missing:
        raise PremotorError(
            tr("The signal has no channel named {names}.", names=", ".join(missing)),
            tr(
                "Check the channel names. Present are: {names}.",
                names=", ".join(channel.name for channel in channels),
            ),
        )
    return [n for n in found if n is not None]
