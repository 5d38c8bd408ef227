import pytest

from tests.servers import application


@pytest.fixture(scope="package")
def app(tmp_path_factory):
    """The whole application. Each of its test clients is another browser."""
    with application(tmp_path_factory.mktemp("page")) as app:
        yield app
