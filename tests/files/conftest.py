import pytest

from cosure_host import read_readings


@pytest.fixture
def save(tmp_path):
    def call(content):
        (tmp_path / "file").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "file"

    return call


@pytest.fixture
def read(save):
    """Save text or bytes as a file, and read it."""
    return lambda content, column=None, **options: read_readings(save(content), column, **options)
