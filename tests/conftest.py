import os
import signal
from pathlib import Path

import pytest
from ruamel.yaml import YAML

import stackair

DATA = Path(__file__).parent / "data"


def pytest_configure():
    # A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # The tests fill every core, and start a hundred Python processes.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@pytest.fixture(scope="session")
def reference():
    return stackair.Game(stackair.load_scenario(DATA / "reference.yaml"))


@pytest.fixture(scope="session")
def values():
    return YAML(typ="safe").load(DATA / "reference_values.yaml")
