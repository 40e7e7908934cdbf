"""The decoders by name."""

from dataclasses import replace

from ..errors import PremotorError
from ..text import tr
from .ar_svm import ArR2Svm, ArSvm
from .auto import Auto
from .bank_lda import BankLda
from .base import Decoder
from .csp import CspSvm
from .csp_networks import CspCnn, CspRnn
from .feature_selection import SELECTORS
from .scp_lda import ScpLda
from .sustained_erd import SustainedErd

DECODERS: dict[str, type[Decoder]] = {
    decoder.name: decoder
    for decoder in (Auto, BankLda, ScpLda, ArSvm, ArR2Svm, CspSvm, CspCnn, CspRnn)
}
"""Those for self-paced movements."""
ALL_DECODERS = DECODERS | {SustainedErd.name: SustainedErd}


def make_decoder(method: str, select: str | None = None) -> Decoder:
    """A decoder that can be trained here. `select` changes how an ar- method picks features."""
    if method == SustainedErd.name:
        raise PremotorError(
            tr("{method} reads prompted attempts only.", method=method), tr("Add --prompted.")
        )
    if method not in DECODERS:
        raise PremotorError(
            tr("There is no method “{name}”.", name=method),
            tr("Choose one of: {names}.", names=", ".join(DECODERS)),
        )
    decoder = DECODERS[method]()
    decoder.require_trainable()
    if select is None:
        return decoder
    if not isinstance(decoder, ArSvm) or select not in SELECTORS:
        raise PremotorError(
            tr("{method} cannot select features by “{name}”.", method=method, name=select),
            tr("ar-svm and ar-r2-svm can, by: {names}.", names=", ".join(SELECTORS)),
        )
    return replace(decoder, select=select)
