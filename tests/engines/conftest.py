import pytest


@pytest.fixture(autouse=True)
def one_worker_unless_told(monkeypatch):
    """The tests already fill the cores. Those that are about workers say how many."""
    monkeypatch.setattr("engines.workers.pool.default_workers", lambda: 1)
