"""csp-cnn and csp-rnn. PyTorch trains them; NumPy runs them, so a saved model needs no PyTorch."""

from abc import abstractmethod
from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np

from ...base.arrays import Floats
from ...base.errors import PremotorError, how_to_get
from ...base.text import tr
from ..base import Examples, Weights, standardiser, thinned
from .csp import NO_VARIANCE, CspDecoder

_MAX_ROWS_PER_CLASS = 300


def has_torch() -> bool:
    return find_spec("torch") is not None


@dataclass(frozen=True)
class CspNetwork(CspDecoder):
    n_steps: int = 400
    batch_share: float = 0.2

    @abstractmethod
    def logits(self, weights: Weights, maps: Floats) -> Floats:
        """The network's output for standardised maps of (rows, filters, bands x classes)."""

    def require_trainable(self) -> None:
        if not has_torch():
            raise PremotorError(
                tr("Training {method} needs PyTorch, which is not installed.", method=self.name),
                how_to_get("deep"),
            )

    def fit(self, examples: Examples) -> Weights:
        from ..estimators.torch_training import train_network

        classes = [thinned(rows, _MAX_ROWS_PER_CLASS) for rows in examples.by_class()]
        filters = self.learn_filters(classes)
        maps = np.concatenate([self.log_variances(filters, rows) for rows in classes])
        labels = np.repeat(np.arange(len(classes)), [len(rows) for rows in classes])
        scale = standardiser(maps)
        learnt = train_network(
            self.name, (maps - scale[0]) / scale[1], labels, self.n_steps, self.batch_share
        )
        return {"filters": filters, "scale": scale, **learnt}

    def support(self, weights: Weights, rows: Floats) -> Floats:
        mean, spread = weights["scale"]
        maps = self.log_variances(weights["filters"], rows)
        # A lost rank says nothing, so it stands at its training mean.
        logits = self.logits(weights, np.where(maps > NO_VARIANCE, (maps - mean) / spread, 0.0))
        return logits[:, 1:] - logits[:, :1]


@dataclass(frozen=True)
class CspCnn(CspNetwork):
    name = "csp-cnn"
    title = tr("Convolutional network")

    def logits(self, weights: Weights, maps: Floats) -> Floats:
        kernels = weights["convolution.weight"]
        padded = np.pad(maps, ((0, 0), (1, 1), (0, 0)))
        planes = sum(padded[:, n : n + maps.shape[1]] @ kernels[:, :, n].T for n in range(3))
        active = np.maximum(planes + weights["convolution.bias"], 0).swapaxes(1, 2)
        hidden = _dense(weights, "hidden", active.reshape(len(maps), len(kernels) * maps.shape[1]))
        return _dense(weights, "output", np.maximum(hidden, 0))


@dataclass(frozen=True)
class CspRnn(CspNetwork):
    name = "csp-rnn"
    title = tr("Recurrent network")

    def logits(self, weights: Weights, maps: Floats) -> Floats:
        inward, around = weights["recurrent.weight_ih_l0"], weights["recurrent.weight_hh_l0"]
        bias = weights["recurrent.bias_ih_l0"] + weights["recurrent.bias_hh_l0"]
        state = np.zeros((len(maps), len(around)), np.float32)
        for step in maps.swapaxes(0, 1):
            state = np.tanh(step @ inward.T + state @ around.T + bias)
        return _dense(weights, "output", state)


def _dense(weights: Weights, layer: str, values: Floats) -> Floats:
    return values @ weights[f"{layer}.weight"].T + weights[f"{layer}.bias"]
