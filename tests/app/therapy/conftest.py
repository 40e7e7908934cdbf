import pytest
from patience import lift_limits


@pytest.fixture(autouse=True)
def lifted_limits(request, monkeypatch):
    """Only the tests of stops are about the time limits, which a busy computer would meet."""
    if request.path.name != "test_stops.py":
        lift_limits(monkeypatch.setattr)
