import pytest
from ward import Ward


@pytest.fixture
def ward(clinic, monkeypatch, model, prompted_model):
    yield (ward := Ward(clinic, monkeypatch, model, prompted_model))
    ward.leave()
