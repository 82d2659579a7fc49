import pytest

from cosure_host._files import read_readings


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    """Save text or bytes as a file, and read it."""
    path = tmp_path_factory.mktemp("files") / "readings.dat"

    def call(content, column=None, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_readings(path, column, **options)

    return call
