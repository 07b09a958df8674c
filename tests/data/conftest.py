import pytest

from blgui.data.readers import ImportOptions, read_file
from blgui.progress import SILENT


@pytest.fixture
def read(tmp_path):
    def read(content, progress=SILENT, max_rows=None, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, ImportOptions(**options), progress, max_rows=max_rows)

    return read
