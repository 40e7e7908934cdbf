"""Noticing live that a movement has begun."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import serial

from ..base.errors import PremotorError
from ..base.text import tr
from ..base.threads import Reconnector, Worker
from ..dsp.emg import MIN_INTERVAL_S, find_emg_onsets
from ..dsp.quality import is_clipped, is_flat
from ..protocols.onsets import ONSET, trigger_line_onsets
from ..robots.link import RobotLink
from ..robots.messages import Message
from ..signals.channels import Channel, columns_of, names_of
from ..signals.recording import Event
from .acquisition import Acquisition

BUTTON_MARKER = "button"
ROBOT_MARKER = "robot/onset"
MOVEMENT_PREFIX = "movement/"
SERIAL_BAUD = 115200
_WINDOW_S = 15.0
_MIN_WINDOW_S = 3.0
_LOOK_EVERY_S = 0.2
_DEAD_S = 1.0


class OnsetKind(StrEnum):
    EMG = "emg"
    BUTTON = "button"
    """A key or the mouse."""
    LINE = "line"
    MARKER = "marker"
    SERIAL = "serial"
    ROBOT = "robot"
    NONE = "none"


@dataclass(frozen=True)
class OnsetSource:
    kind: OnsetKind
    detail: str = ""
    """The channel, the marker labels with commas between, the serial port or the robot's URL."""

    @property
    def labels(self) -> list[str]:
        """The markers that announce an onset."""
        if self.kind == OnsetKind.MARKER:
            return [label.strip() for label in self.detail.split(",") if label.strip()]
        if self.kind == OnsetKind.ROBOT:
            return [ROBOT_MARKER]
        return [BUTTON_MARKER] if self.kind in (OnsetKind.BUTTON, OnsetKind.SERIAL) else []

    def resolved(self, channels: Sequence[Channel]) -> "OnsetSource":
        """Checked against a signal's channels. Only a sole EMG channel may be left unnamed."""
        detail, muscles = self.detail, names_of(channels, "emg")
        if self.kind == OnsetKind.EMG and not detail:
            if len(muscles) > 1:
                raise PremotorError(
                    tr("The signal has several EMG channels: {names}.", names=", ".join(muscles)),
                    tr("Name the one on this arm, under “Onset signal” or “EMG gate”."),
                )
            detail = "".join(muscles)
        if not detail and self.kind not in (OnsetKind.BUTTON, OnsetKind.NONE):
            raise PremotorError(
                tr("The signal has no EMG channel.")
                if self.kind == OnsetKind.EMG
                else tr("The onset signal has no channel, marker, port or address."),
                tr("Choose how movements are noticed, under “Onset signal”."),
            )
        if self.kind in (OnsetKind.EMG, OnsetKind.LINE):
            columns_of(channels, [detail])
        return OnsetSource(self.kind, detail)


class OnsetWatch:
    """Each onset is also written into the recording, as "movement/" and its label."""

    def __init__(self, acquisition: Acquisition, source: OnsetSource) -> None:
        self._acquisition = acquisition
        self._labels = source.labels
        self._finder = {OnsetKind.EMG: find_emg_onsets, OnsetKind.LINE: trigger_line_onsets}.get(
            source.kind
        )
        self._column = (
            columns_of(acquisition.info.channels, [source.detail]) if self._finder else []
        )
        self._cursor = acquisition.ring.cursor(with_side=False)
        self._last_onset = self._last_look = -math.inf
        self._source, self._is_dead = source, False
        has_device = source.kind in (OnsetKind.SERIAL, OnsetKind.ROBOT)
        self._device = self._open_device() if has_device else None
        self._search: Reconnector[_SerialButton | RobotLink] | None = None

    @property
    def fault(self) -> PremotorError | None:
        """Until the device is back, which `poll` sees to."""
        return self._device.fault if self._device else None

    @property
    def is_blind(self) -> bool:
        """Whether an onset would go unseen just now."""
        lost, source = self._acquisition.lost_streams, self._acquisition.source
        if self._source.kind == OnsetKind.MARKER:
            return 0 < sum(not each.columns for each in lost) == source.n_marker_streams
        is_lost = any(n in each.columns for each in lost for n in self._column)
        return bool(self.fault) or is_lost or self._is_dead

    def poll(self) -> list[Event]:
        """The onsets since the last call, on the acquisition's sample clock."""
        if self._device and self._device.fault:
            self._search = self._search or Reconnector(self._device, self._open_device)
            if device := self._search.collect():
                self._device, self._search = device, None
        if isinstance(self._device, RobotLink):
            self._device.keep_alive()
        onsets = []
        for onset in self._from_markers() + self._from_signal():
            if onset.time > max(self._last_onset + MIN_INTERVAL_S, self._cursor.start_s):
                self._last_onset = onset.time
                onsets.append(onset)
        self._acquisition.ring.add_events(Event(t, MOVEMENT_PREFIX + label) for t, label in onsets)
        return onsets

    def close(self) -> None:
        if self._search:
            self._search.abandon()
        elif self._device:
            self._device.close()

    def _open_device(self) -> "_SerialButton | RobotLink":
        if self._source.kind == OnsetKind.SERIAL:
            return _SerialButton(self._acquisition, self._source.detail)
        link = RobotLink(self._source.detail)
        link.on_message = self._from_robot
        return link

    def _from_robot(self, message: Message) -> None:
        if message.type == "onset" and message.seq is None:
            self._acquisition.mark(ROBOT_MARKER)

    def _from_markers(self) -> list[Event]:
        events = self._cursor.read().events
        return [Event(t + self._cursor.start_s, name) for t, name in events if name in self._labels]

    def _from_signal(self) -> list[Event]:
        ring, now = self._acquisition.ring, self._acquisition.now()
        if self._finder is None or now - self._last_look < _LOOK_EVERY_S:
            return []
        self._last_look = now
        start, values = ring.latest(_WINDOW_S, self._column)
        if len(values) < _MIN_WINDOW_S * ring.sfreq:
            return []
        if self._source.kind == OnsetKind.EMG:  # A trigger line is flat between presses.
            last = values[-round(_DEAD_S * ring.sfreq) :]
            self._is_dead = bool(np.isnan(last).all() or (is_flat(last) | is_clipped(last))[0])
        times = self._finder(values[:, 0], ring.sfreq)
        # At the window's start, the tail of an earlier movement can pass for a new one.
        return [Event(start / ring.sfreq + t, ONSET) for t in times.tolist() if t > MIN_INTERVAL_S]


class _SerialButton(Worker):
    """Any byte on a serial port is a press."""

    def __init__(self, acquisition: Acquisition, port: str) -> None:
        super().__init__("serial button")
        self._acquisition, self._name = acquisition, port
        try:
            self._port = serial.Serial(port, SERIAL_BAUD, timeout=0.05)
        except (OSError, ValueError) as error:
            raise self._failure(error) from error
        self.start()

    def close(self) -> None:
        self.stop()

    def _step(self) -> None:
        try:
            if self._port.read(1):
                self._acquisition.mark(BUTTON_MARKER)
                self._port.read(self._port.in_waiting)
        except OSError as error:
            raise self._failure(error) from error

    def _finish(self) -> None:
        self._port.close()

    def _failure(self, error: Exception) -> PremotorError:
        return PremotorError(
            tr("The serial port “{port}” does not work ({reason}).", port=self._name, reason=error),
            tr("Check the cable and the port's name, and that no other program uses it."),
        )
