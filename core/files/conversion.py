"""From a file's own names, types, units and events to Premotor's, with the user's corrections."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats
from ..base.errors import PremotorError
from ..base.text import look, tr
from ..signals.channels import (
    CHANNEL_TYPES,
    VOLTAGE_TYPES,
    Channel,
    columns_of,
    describe_channels,
    is_electrode,
    names_of,
    require_distinct,
    standard_name,
    type_by_name,
)
from ..signals.electrodes import are_sockets
from ..signals.gaps import GAP
from ..signals.impostors import Verdict, judge_eeg, listing, verdict_notes
from ..signals.recording import Event
from ..signals.units import MICROVOLTS_PER, require_unit, standard_unit
from .limits import require_event_count
from .options import Corrections, ReadOptions
from .readers.stored import StoredSignal

Value = TypeVar("Value")
_PIECE_S, _LONGEST_PIECE, _MOST_PIECES = 1.0, 2048, 30


@dataclass(frozen=True)
class Conversion:
    channels: tuple[Channel, ...]
    units: tuple[str, ...]
    scale: Floats
    padding: list[tuple[int, int]]
    notes: list[str]

    def apply(self, values: Floats, start: int) -> Floats:
        """float32 with voltages in µV, and NaN for whatever is no measurement."""
        converted = np.empty(values.shape, np.float32)
        with np.errstate(over="ignore", invalid="ignore"):
            np.multiply(values, self.scale, out=converted, casting="same_kind")
        converted[np.isinf(converted)] = np.nan
        for first, last in self.padding:
            converted[max(0, first - start) : max(0, last - start)] = np.nan
        return converted


def conversion_for(stored: StoredSignal, options: ReadOptions) -> Conversion:
    columns, corrections = stored.columns, options.corrections
    described = describe_channels(*zip(*columns, strict=True))
    as_read = [stored.known.get(n, channel) for n, channel in enumerate(described)]
    channels, given = _corrected(as_read, corrections), _by_column(as_read, corrections.units)
    first = _conversion(stored, channels, given, options.unit)
    settled = {*stored.known, *stored.bad_columns, *_by_column(as_read, corrections.types)}
    verdict = _judged(stored, first, {channels[n].name for n in settled})
    channels = tuple(
        Channel(c.name, "misc") if c.name in verdict.impostors else c for c in channels
    )
    final = _conversion(stored, channels, given, options.unit)
    return replace(final, notes=final.notes + verdict_notes(verdict))


def _conversion(
    stored: StoredSignal, channels: tuple[Channel, ...], given: dict[int, str], common: str | None
) -> Conversion:
    units, assumed = [], []
    for n, (channel, column) in enumerate(zip(channels, stored.columns, strict=True)):
        wish = given.get(n) or (common if channel.type in VOLTAGE_TYPES else None)
        unit = require_unit(wish) if wish else standard_unit(column.unit)
        if not unit and channel.type in VOLTAGE_TYPES:
            unit = "uV"
            assumed.append(channel.name)
        units.append("" if channel.type == "stim" else unit)
    padding = [(round(a * stored.sfreq), round(b * stored.sfreq)) for a, b in stored.missing]
    scale = np.array([MICROVOLTS_PER.get(unit, 1.0) for unit in units])
    return Conversion(channels, tuple(units), scale, padding, list(_notes(channels, assumed)))


def _judged(stored: StoredSignal, conversion: Conversion, settled: set[str]) -> Verdict:
    """From pieces spread over the recording, which are read only if a name leaves any doubt."""
    names = names_of(conversion.channels, "eeg")
    if all(name in settled or is_electrode(name) for name in names):
        return Verdict([], [])
    length = min(round(_PIECE_S * stored.sfreq) + 1, stored.n_samples, _LONGEST_PIECE)
    count = min(_MOST_PIECES, stored.n_samples // length)
    columns = columns_of(conversion.channels, names)
    pieces = [
        conversion.apply(stored.read(start, start + length), start)[:, columns]
        for start in np.linspace(0, stored.n_samples - length, count).astype(int).tolist()
    ]
    return Verdict(*([x for x in some if x not in settled] for some in judge_eeg(names, pieces)))


def corrected_events(
    stored: StoredSignal, line_events: list[Event], corrections: Corrections
) -> tuple[tuple[Event, ...], list[str]]:
    """The file's events and those of its trigger lines, once each, and what to warn of."""
    sfreq = stored.sfreq
    inside = [e for e in stored.events if -0.5 <= e.time * sfreq <= stored.n_samples + 0.5]
    end = stored.n_samples / sfreq
    listed = [Event(min(max(0.0, time), end), label) for time, label in inside if label]
    known = {(round(time * sfreq) + n, label) for time, label in listed for n in (-1, 0, 1)}
    listed += [e for e in line_events if (round(e.time * sfreq), e.label) not in known]
    require_event_count(len(listed))
    listed, notes = _unified(listed)
    gaps = {round(time * sfreq): Event(time, GAP) for time, label in listed if label == GAP}
    renamed = [Event(t, corrections.events.get(x, x).strip()) for t, x in listed if x != GAP]
    events = tuple(sorted([*(event for event in renamed if event.label), *gaps.values()]))
    if n_outside := len(stored.events) - len(inside):
        notes.append(tr("Events outside the signal are left out: {count}.", count=n_outside))
    if absent := sorted(set(corrections.events) - {event.label for event in listed}):
        notes.append(tr("There is no event {names} to rename.", names=", ".join(absent)))
    return events, notes


def _unified(events: list[Event]) -> tuple[list[Event], list[str]]:
    """Labels that differ only in what cannot be seen are one, spelt as most of them are."""
    spellings: dict[str, list[str]] = {}
    for label, _ in Counter(label for _, label in events).most_common():
        spellings.setdefault(look(label), []).append(label)
    usual = {other: first for first, *others in spellings.values() for other in others}
    note = tr("These labels are spelt in several ways that look alike, and are joined: {names}.")
    notes = [note.format(names=listing(sorted(set(usual.values()))))] if usual else []
    return [Event(time, usual.get(label, label)) for time, label in events], notes


def _corrected(channels: Sequence[Channel], corrections: Corrections) -> tuple[Channel, ...]:
    names, types = _by_column(channels, corrections.names), _by_column(channels, corrections.types)
    if wrong := [kind for kind in types.values() if kind.lower() not in CHANNEL_TYPES]:
        raise PremotorError(
            tr("“{name}” is not a type of channel.", name=wrong[0]),
            tr("Use one of: {names}.", names=", ".join(CHANNEL_TYPES)),
        )
    # A numbered channel that is given a name such as EMG takes that type.
    implied = {n: type_by_name(name) for n, name in names.items() if channels[n].type == "eeg"}
    corrected = tuple(
        Channel(
            standard_name(names[n]) if n in names else c.name,
            (types.get(n) or implied.get(n) or c.type).lower(),
        )
        for n, c in enumerate(channels)
    )
    require_distinct([channel.name for channel in corrected])
    return corrected


def _by_column(channels: Sequence[Channel], values: Mapping[str, Value]) -> dict[int, Value]:
    return dict(zip(columns_of(channels, list(values)), values.values(), strict=True))


def _is_numbered(channel: Channel) -> bool:
    return channel.type != "misc" and re.search(r" #\d+$", channel.name) is not None


def _notes(channels: Sequence[Channel], assumed: list[str]) -> Iterator[str]:
    eeg = names_of(channels, "eeg")
    if assumed and set(eeg) <= set(assumed):
        yield tr("The file states no unit, so µV is assumed (--unit).")
    elif assumed:
        yield tr(
            "These channels state no unit, so µV is assumed: {names}.", names=", ".join(assumed)
        )
    if repeated := [channel.name for channel in channels if _is_numbered(channel)]:
        yield tr(
            "These channels share a label, and are numbered: {names}.",
            names=", ".join(repeated),
        )
    if are_sockets(eeg):
        yield tr(
            "The channels are named after the amplifier's sockets, so a C3 or F4 among them "
            "is not that electrode. Give them their names (--rename)."
        )
