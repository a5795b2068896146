import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared


@pytest.fixture(scope="module")
def shared():
    return Shared.start(Limits(max_work=10**9, max_sweep_work=10**10))
