import pytest

from tests.service.support import serving


@pytest.fixture
def client(tmp_path):
    with serving(tmp_path) as client:
        yield client
