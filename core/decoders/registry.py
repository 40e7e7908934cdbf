"""The decoders by name. Importing this loads none of them, so that --help can list them."""

from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any, Protocol

from ..base.errors import PremotorError
from ..base.text import tr

if TYPE_CHECKING:
    from .base import Decoder


class Classifier(Protocol):
    """An `OwnClassifier`."""

    @property
    def estimator(self) -> Any: ...


class Estimator(Protocol):
    """A scikit-learn classifier or pipeline."""

    def fit(self, windows: Any, labels: Any, /) -> Any: ...


Method = str | Classifier | Estimator
DECODERS = {
    "auto": "auto:Auto",
    "bank-lda": "slow_potentials:BankLda",
    "scp-lda": "slow_potentials:ScpLda",
    "ar-svm": "ar_svm:ArSvm",
    "ar-r2-svm": "ar_svm:ArR2Svm",
    "csp-svm": "csp:CspSvm",
    "csp-cnn": "csp_networks:CspCnn",
    "csp-rnn": "csp_networks:CspRnn",
}
"""Those for self-paced movements, as "module:Class" in `methods`. The key is the class's `name`."""
ALL_DECODERS = DECODERS | {"sustained-erd": "sustained_erd:SustainedErd"}


def decoder_class(method: str) -> "type[Decoder]":
    found: type[Decoder] = resolve_name(f"{__package__}.methods.{ALL_DECODERS[method]}")
    assert found.name == method, f"{found.__name__}.name must be its key in the registry"
    return found


def make_decoder(method: Method, select: str | None = None) -> "Decoder":
    """A decoder that can be trained here. `select` changes how an ar- method picks features."""
    from .estimators.feature_selection import SELECTORS
    from .methods.ar_svm import ArSvm

    decoder = _built_in(method) if isinstance(method, str) else _own(method)
    if select is None:
        return decoder
    if not isinstance(decoder, ArSvm) or select not in SELECTORS:
        raise PremotorError(
            tr("{method} cannot select features by “{name}”.", method=decoder.name, name=select),
            tr("ar-svm and ar-r2-svm can, by: {names}.", names=", ".join(SELECTORS)),
        )
    return replace(decoder, select=select)


def _built_in(method: str) -> "Decoder":
    if method in ALL_DECODERS and method not in DECODERS:
        raise PremotorError(
            tr("{method} reads prompted attempts only.", method=method), tr("Add --prompted.")
        )
    if method not in DECODERS:
        raise PremotorError(
            tr("There is no method “{name}”.", name=method),
            tr("Choose one of: {names}.", names=", ".join(DECODERS)),
        )
    decoder = decoder_class(method)()
    decoder.require_trainable()
    return decoder


def _own(method: Classifier | Estimator) -> "Decoder":
    from .methods.own_classifier import OwnClassifier, own_decoder

    return own_decoder(method if isinstance(method, OwnClassifier) else OwnClassifier(method))
