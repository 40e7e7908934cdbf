import pytest
from premotor import core
from premotor.core.decoders.registry import ALL_DECODERS, decoder_class


@pytest.mark.parametrize("method", ALL_DECODERS)
def test_each_listed_decoder_loads_and_is_described(method):
    decoder = decoder_class(method)()
    assert (decoder.name, bool(decoder.title)) == (method, True)
    assert min(decoder.window_s, decoder.default_n_channels, len(decoder.filters())) > 0


def test_an_unknown_method_is_answered_with_the_known_ones(recording):
    with pytest.raises(core.PremotorError, match="auto, bank-lda"):
        core.calibrate(recording, "onset", method="toy")
