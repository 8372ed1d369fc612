import pytest


@pytest.fixture(autouse=True)
def one_worker(monkeypatch):
    """A worker takes longer to start than the small sweeps of the manual and the examples take."""
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
