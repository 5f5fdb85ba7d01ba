import signal

import pytest
from hypothesis import HealthCheck, settings

import sumratios
from benchmarks import families
from sumratios._core.region.lp import dense
from sumratios._run import workspaces

settings.register_profile(
    "quick",
    max_examples=40,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="session")
def ctrl_c_works():
    """A shell starts background jobs with SIGINT ignored, and the Ctrl-C tests need it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(autouse=True)
def no_spare_workspace():
    """Its LP engine would ignore a test's patches."""
    workspaces.spare.clear()


@pytest.fixture
def external():
    folder = families.external_folder()
    if folder is None:
        pytest.skip("third-party data is absent: set SUMRATIOS_DATA to its folder")
    return folder


@pytest.fixture
def highs_only():
    """Send even the smallest LPs to HiGHS."""
    before = dense.limit_rows(0)
    yield
    dense.limit_rows(before)


@pytest.fixture
def example():
    return sumratios.Problem(**families.paper_example(1))


@pytest.fixture(scope="session")
def branching():
    """A problem that takes dozens of nodes, in well under a second."""
    return sumratios.Problem(**families.random_problem("curved", 6, 10, 20, 1))


@pytest.fixture(scope="session")
def branching_optimum(branching):
    result = sumratios.solve(branching)
    assert result.success
    assert result.nodes > 10
    return result.fun


@pytest.fixture(scope="session")
def endless():
    """A problem that no test waits for."""
    return sumratios.Problem(**families.random_problem("curved", 25, 30, 60, 0))
