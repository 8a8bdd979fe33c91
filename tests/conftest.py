import gc
import os
import sys

import pytest
from hypothesis import HealthCheck, settings

from fieldlink.text import language

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Many containers forbid bytecode files. Each command that a test starts would then compile the whole product again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
# At the usual threshold, a quarter of the time to collect the tests goes to looking for garbage.
gc.set_threshold(50_000)
settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
os.environ["LANGUAGE"] = "en"


@pytest.hookimpl(wrapper=True)
def pytest_xdist_auto_num_workers():
    """One more than there are cores, since many tests wait for a port, a clock or the disk."""
    return (yield) + 1


def pytest_collection_modifyitems(items):
    """The longest tests first and the many short ones last, so that the workers end together."""
    items.sort(key=lambda item: (item.path.name != "test_docs.py", item.nodeid.startswith("tests/drivers/")))


@pytest.fixture(autouse=True)
def in_english():
    yield
    language.choose("en")
