import pytest


@pytest.fixture(autouse=True)
def no_base_in_the_environment(monkeypatch):
    monkeypatch.delenv("ZEPHYR_BASE", raising=False)
    monkeypatch.delenv("IDF_PATH", raising=False)
