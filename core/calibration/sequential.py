"""Whether prompts get more answers than rests, by a test that may be read after every trial.

The evidence is a likelihood ratio, which with no signal passes 1 / p with a chance of at most p,
however long it is watched (Ville's inequality). So each answer must come from a detector that was
fixed before its trial. The detector may change between trials.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

ONE_LOOK = 0.008
"""A prompted calibration's share of the 1 % of false verdicts."""
ANY_LOOK = 0.001
"""The share of its early end, and again that of the practice that may follow a refusal."""
# No smaller effect is worth a robot. It also keeps a faint response to the sign from adding up.
_ODDS_RATIOS = np.array([3.0, 8.0, 30.0])
# Trials are compared within blocks, so that a level that drifts is no evidence.
_BLOCK = 9


class Answer(NamedTuple):
    """What the detector did at one prompt. A prompt that a person assisted has no answer."""

    is_real: bool
    is_answered: bool


def proof(answers: Iterable[Answer]) -> float:
    """How far the evidence has come, from 0 to 1. Once it has been 1, it stays so."""
    log_ratios, share = np.zeros(len(_ODDS_RATIOS)), 0.0
    for block in _blocks(answers):
        log_ratios += _log_ratios(block)
        mixed = special.logsumexp(log_ratios, b=1 / len(log_ratios))
        if (share := float(mixed / -np.log(ANY_LOOK))) >= 1:
            return 1.0
    return max(0.0, share)


def _blocks(answers: Iterable[Answer]) -> Iterator[list[Answer]]:
    block: list[Answer] = []
    for answer in answers:
        block.append(answer)
        if len(block) >= _BLOCK and len({each.is_real for each in block}) == 2:
            yield block
            block = []


def _log_ratios(block: list[Answer]) -> np.ndarray:
    """Given the number of answers, those at prompts are hypergeometric: central with no signal."""
    is_real, is_answered = np.array(block).T
    n_real, n_answered = int(is_real.sum()), int(is_answered.sum())
    counts = np.arange(n_answered + 1)
    ways = special.comb(n_real, counts) * special.comb(len(block) - n_real, n_answered - counts)
    expected = _ODDS_RATIOS[:, None] ** counts @ ways / ways.sum()
    ratios: np.ndarray = np.log(_ODDS_RATIOS ** int((is_real & is_answered).sum()) / expected)
    return ratios
