import pytest
from hypothesis import HealthCheck, settings

from tests.support.processes import Processes

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _own_environment(monkeypatch, tmp_path):
    """No test may reach a broker that it did not start, or the user's own state."""
    for name in ("WAYSIDE_BROKER", "WAYSIDE_PASSWORD", "WAYSIDE_CA_FILE", "WAYSIDE_TOKEN"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))


@pytest.fixture
def processes(tmp_path):
    started = Processes(tmp_path)
    yield started
    started.end_all()


@pytest.fixture
def mosquitto(processes):
    return processes.mosquitto()
