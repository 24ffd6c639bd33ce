import os
from pathlib import Path

import pytest

LIMITS = Path(__file__).parent / "limits"


@pytest.fixture
def impose(monkeypatch):
    """From the call on, each Python that the test starts has that platform's limits, or None."""
    before = os.environ.get("PYTHONPATH", "")

    def on_children(platform):
        paths = filter(None, [platform and str(LIMITS), before])
        monkeypatch.setenv("PYTHONPATH", os.pathsep.join(paths))
        monkeypatch.setenv("IMPOSED_PLATFORM", platform or "")

    return on_children


@pytest.fixture(params=["win32", "darwin"])
def platform(request, impose):
    impose(request.param)
    return request.param


@pytest.fixture
def windows(impose):
    impose("win32")
