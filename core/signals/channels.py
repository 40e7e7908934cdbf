"""Channel names, types and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from ..errors import PremotorError
from ..text import tr
from .electrodes import positions

CHANNEL_TYPES = ("eeg", "emg", "eog", "stim", "misc")
VOLTAGE_TYPES = ("eeg", "emg", "eog")

_OLD_NAMES = {"t3": "T7", "t4": "T8", "t5": "P7", "t6": "P8"}
_DECORATION = re.compile(r"^eeg[\s_:.-]+|[\s_-]+(ref|le|avg|ar)$|\.+$", re.IGNORECASE)
_TYPE_SPELLINGS = {"veog": "eog", "heog": "eog", "exg": "eeg"} | dict.fromkeys(
    ("trig", "trg", "trigger", "marker", "markers"), "stim"
)
_TYPE_BY_NAME = (
    ("misc", r"^misc |^marker_?(index|type)"),
    ("emg", r"emg"),
    ("eog", r"eog"),
    ("stim", r"^(status|sti\b|sti[\d_]|stim|(hardware_?)?marker|event)|trig"),
    (
        "misc",
        r"ecg|ekg|count|batt|acc(el|[\s_.-]?[xyz]\b)|gyro|quality|^[ce]q|cq$|index|time|resp|temp"
        r"|gsr|^aux|^exg ?\d|^erg[o\d]|^plet|interpolate|^misc|^sample|^packe?t|^package|^seq"
        r"|^(sync|id|frame|trial|epoch|run|block|session|subject)$|^unnamed|imped|contact|valid"
        r"|force|torque|angle|position|velocity|^mag|^ppg|^eda$|spo2|^analog|^digital|^other",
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
    bare = _DECORATION.sub("", label.strip()).lower()
    return _standard_names().get(bare, label.strip())


def describe_channels(labels: Sequence[str], stated_types: Sequence[str]) -> tuple[Channel, ...]:
    """Channels with unique names. A repeated label names none of its channels: we never guess."""
    names = [standard_name(label) or f"Ch{n}" for n, label in enumerate(labels, start=1)]
    types = list(map(_channel_type, names, stated_types))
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


def _channel_type(name: str, stated: str) -> str:
    # Many formats call everything EEG, so the name outranks that claim, and only that one.
    stated = stated.lower()
    stated = _TYPE_SPELLINGS.get(stated, stated)
    if stated in ("emg", "eog", "stim"):
        return stated
    by_name = type_by_name(name)
    if stated in ("eeg", ""):
        return by_name or "eeg"
    return by_name if by_name in VOLTAGE_TYPES else "misc"


def type_by_name(name: str) -> str:
    """The type that a name such as "VEOG" or "Battery" gives away, else ""."""
    found = (kind for kind, pattern in _TYPE_BY_NAME if re.search(pattern, name, re.IGNORECASE))
    return next(found, "")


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
    column = {channel.name.casefold(): n for n, channel in enumerate(channels)}
    column |= {channel.name: n for n, channel in enumerate(channels)}
    found = [column.get(name, column.get(standard_name(name).casefold())) for name in wanted]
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
