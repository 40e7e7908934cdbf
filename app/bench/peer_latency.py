"""The same delay on mne-lsl and scikit-learn, polling as mne-lsl's decoding example does."""

import socket
import time

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from ...core.base.arrays import Floats
from ...core.decoders.base import SAMPLES_PER_DECISION, SIGNAL_RATE, flat, resting_row
from ...core.decoders.model import Model
from ...core.decoders.model_file import load_model
from ...core.robots.address import LOOPBACK
from ...core.robots.messages import Message
from .figure import SFREQ, Setting
from .live import FIRE_EVERY
from .rig import running_rig

_BUFFER_S = 2.0
_POLL_S = 0.001
_ANTI_ALIAS_HZ = 36.0
_DECIMATION = round(SFREQ / SIGNAL_RATE)


class _Decoder:
    """The model's own filter bank and features, by SciPy; then a linear read-out."""

    def __init__(self, model: Model) -> None:
        self._decoder, n_channels = model.decoder, len(model.inputs)
        self._bank = model.decoder.filters()
        self._states = [np.zeros((len(sos), 2, n_channels)) for sos in self._bank]
        length = round(model.decoder.window_s * SIGNAL_RATE)
        self._bands = np.zeros((length, n_channels, len(self._bank)))
        n_features = resting_row(model.decoder, n_channels).size
        examples = np.random.default_rng(0).normal(size=(20, n_features))
        self._read_out = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis())
        self._read_out.fit(examples, np.arange(20) % 2)

    def push(self, eeg: Floats) -> None:
        new = np.empty((len(eeg), *self._bands.shape[1:]))
        for n, sos in enumerate(self._bank):
            new[..., n], self._states[n] = signal.sosfilt(sos, eeg, axis=0, zi=self._states[n])
        self._bands = np.concatenate([self._bands, new])[len(new) :]

    def decide(self) -> None:
        row = self._decoder.describe(self._bands, np.array([len(self._bands) - 1]))
        self._read_out.decision_function(flat(row))


def mne_lsl(setting: Setting) -> list[float]:
    try:
        from mne_lsl.stream import StreamLSL
    except ImportError:
        return []
    model = load_model(setting.model_path)
    decoder, per_decision = _Decoder(model), _DECIMATION * SAMPLES_PER_DECISION
    with running_rig(setting) as rig:
        stream = StreamLSL(_BUFFER_S, name=rig.stream).connect(_POLL_S, timeout=20)
        stream.pick(list(model.inputs)).filter(None, _ANTI_ALIAS_HZ, verbose="error")
        robot = socket.create_connection((LOOPBACK, rig.robot_port))
        robot.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        rig.play(setting.seconds)
        n_read, n_decided, n_sent = 0, 0, 0
        samples: list[int] = []
        while rig.is_playing:
            if not (n_new := stream.n_new_samples):
                time.sleep(_POLL_S / 2)
                continue
            decoder.push(stream.get_data(n_new / SFREQ)[0].T[::_DECIMATION])
            n_read += n_new
            if (n_read - 1) // per_decision >= n_decided:
                n_decided = (n_read - 1) // per_decision + 1
                decoder.decide()
                is_due = n_decided % FIRE_EVERY == 0 and n_read > SFREQ
                n_sent += 1
                robot.sendall(Message("move" if is_due else "heartbeat", n_sent, "peer").encode())
                samples += [(n_decided - 1) * per_decision] * is_due
                robot.recv(4096)
        log = rig.log()
        stream.disconnect()
        robot.close()
    return log.delays(samples, log.moved)
