import gc

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick",
    max_examples=20,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
        yield cluster


@pytest.fixture
def client(cluster):
    with cluster.get_client() as client:
        yield client


@pytest.fixture(scope="module")
def likelihoods():
    return []


@pytest.fixture
def prepared_once(likelihoods, monkeypatch):
    """Runs of one model on equal data share its likelihood, which is immutable and may be most of their work."""
    from netcp_framework.engine import pipeline

    def remembered(model, data, context, prepared=pipeline.prepared):
        for key, known, likelihood in likelihoods:
            if key == (model, context.seed) and known.identical(data):
                return likelihood
        likelihoods.append(((model, context.seed), data, prepared(model, data, context)))
        return likelihoods[-1][-1]

    monkeypatch.setattr(pipeline, "prepared", remembered)


@pytest.hookimpl(tryfirst=True)  # before -m looks at the markers
def pytest_collection_modifyitems(items):
    for item in items:
        if "client" in item.fixturenames:
            item.add_marker("cluster")


def pytest_collection_finish():
    """The libraries' millions of objects are no garbage. Looking through them again and again takes long."""
    gc.freeze()
    gc.set_threshold(50_000)
