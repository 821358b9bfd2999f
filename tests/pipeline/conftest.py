import pytest

from pipeline import warm


@pytest.fixture(scope="session")
def kernel(tmp_path_factory):
    with warm.started(tmp_path_factory.mktemp("warm")) as folder:
        yield folder
