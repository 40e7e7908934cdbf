"""Which of another program's markers are prompts."""

from collections.abc import Callable, Sequence

from ..base.text import tr
from ..decoders.model import Prompting
from ..detection.prompts import Prompt
from ..protocols.attempts import is_no_movement, is_prompt, movement_of
from ..signals.cues import Cue
from ..signals.gaps import GAP
from ..signals.recording import Event
from .onset_watch import BUTTON_MARKER, MOVEMENT_PREFIX
from .session_log import Kind

_MAX_REMARKS = 5


class PromptMarkers:
    """Those with the given labels, or else the calibration's, and Premotor's own.

    Any other marker opens no window. It is remarked on once, since it may have been meant to.
    """

    def __init__(self, prompting: Prompting, labels: Sequence[str] = ()) -> None:
        self._labels = tuple(labels) or prompting.labels
        self._expected = {GAP, BUTTON_MARKER, *prompting.rest_labels}
        self.strangers: tuple[str, ...] = ()
        """The labels that were remarked on."""
        self.last_prompt_s = 0.0

    def read(self, events: Sequence[Event], log: Callable[[Kind, str], None]) -> list[Prompt]:
        prompts = []
        for time, label in events:
            if is_prompt(label, self._labels):
                self.last_prompt_s = time
                prompts.append(Prompt(time, movement_of(label)))
            elif is_no_movement(label):
                prompts.append(Prompt(time, is_real=False))
            elif self._is_worth_a_remark(label):
                self.strangers += (label,)
                log(Kind.WARNING, self._remark(label))
        return prompts

    def _is_worth_a_remark(self, label: str) -> bool:
        is_own = Cue.from_label(label) or label.startswith(MOVEMENT_PREFIX)
        is_known = is_own or label in self._expected or label in self.strangers
        return not (is_known or self.last_prompt_s) and len(self.strangers) < _MAX_REMARKS

    def _remark(self, label: str) -> str:
        return tr(
            "The marker “{label}” is not taken for a prompt. These are: {labels}.",
            label=label,
            labels=", ".join(dict.fromkeys([*self._labels, "prompt"])),
        )
