import pytest

import jgspectral as jg


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "synthetic.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return jg.read_spectrum(path, **options)

    return read
