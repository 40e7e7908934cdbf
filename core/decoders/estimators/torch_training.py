"""The two networks in PyTorch. Nothing else in Premotor imports it."""

import numpy as np
import torch
from torch import nn

from ...base.arrays import Floats, Indices
from ..base import Weights


class Cnn(nn.Module):
    def __init__(self, n_filters: int, n_inputs: int, n_classes: int) -> None:
        super().__init__()
        self.convolution = nn.Conv1d(n_inputs, 16, kernel_size=3, padding=1)
        self.dropout = nn.Dropout(0.5)
        self.hidden = nn.Linear(16 * n_filters, 32)
        self.output = nn.Linear(32, n_classes)

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        planes = self.convolution(maps.transpose(1, 2)).relu().flatten(1)
        return self.output(self.hidden(self.dropout(planes)).relu())


class Rnn(nn.Module):
    def __init__(self, n_filters: int, n_inputs: int, n_classes: int) -> None:
        super().__init__()
        self.recurrent = nn.RNN(n_inputs, 128, batch_first=True)
        self.output = nn.Linear(128, n_classes)

    def forward(self, maps: torch.Tensor) -> torch.Tensor:
        return self.output(self.recurrent(maps)[1][0])


NETWORKS = {"csp-cnn": Cnn, "csp-rnn": Rnn}


def train_network(
    name: str, maps: Floats, labels: Indices, n_steps: int, batch_share: float
) -> Weights:
    """Adam on random batches, classes weighing equally. The same data give the same net."""
    inputs = torch.tensor(maps, dtype=torch.float32)
    targets = torch.tensor(labels, dtype=torch.long)
    counts = np.bincount(labels)
    loss = nn.CrossEntropyLoss(weight=torch.tensor(1 / counts, dtype=torch.float32))
    n_threads = torch.get_num_threads()
    torch.set_num_threads(1)  # Batches this small only lose time to more.
    try:
        with torch.random.fork_rng(devices=[]):
            torch.manual_seed(0)
            network = NETWORKS[name](maps.shape[1], maps.shape[2], len(counts))
            optimiser = torch.optim.Adam(network.parameters(), lr=1e-3, weight_decay=1e-2)
            for _ in range(n_steps):
                batch = torch.randperm(len(maps))[: max(2, round(batch_share * len(maps)))]
                optimiser.zero_grad()
                loss(network(inputs[batch]), targets[batch]).backward()
                optimiser.step()
    finally:
        torch.set_num_threads(n_threads)
    return {key: value.numpy() for key, value in network.state_dict().items()}
