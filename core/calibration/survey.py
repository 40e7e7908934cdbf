"""Which channels carry the intention, judged from all trials. For looking, not for scoring."""

from collections.abc import Sequence

from ..base.progress import Progress
from ..decoders.methods.bank_lda import BankLda
from ..decoders.model import Prompting
from ..decoders.selection import ChannelChoice, channel_power
from .dataset import Run, build_datasets
from .marked_runs import without_marked
from .preparation import main_montage, prompted_decoder
from .validation import learn_propagation, training_examples


def survey_power(
    runs: Sequence[Run], exclude: tuple[str, ...], prompting: Prompting | None, progress: Progress
) -> dict[str, float]:
    """Of the slow potential without the eyes; with prompts, of the fall of mu and beta."""
    decoder = prompted_decoder(prompting) if prompting else BankLda()
    runs = without_marked(runs, prompting)
    montage = main_montage(runs, decoder, ChannelChoice(exclude=exclude), prompting)
    (dataset,) = build_datasets(runs, [montage], prompting, progress)
    propagation = learn_propagation(dataset, dataset.scored)
    power = channel_power(decoder, training_examples(dataset, dataset.scored, propagation))
    return dict(zip(dataset.channels, power.tolist(), strict=True))
