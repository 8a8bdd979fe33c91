import os

import pytest
from hypothesis import HealthCheck, settings

from fieldlink.text import language

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")
os.environ["LANGUAGE"] = "en"


@pytest.fixture(autouse=True)
def in_english():
    yield
    language.choose("en")
