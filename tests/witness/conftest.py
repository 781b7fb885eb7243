import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest
from house import House, WitnessedLog

# Every server here is on loopback.
os.environ["no_proxy"] = "*"


@pytest.fixture
def house(tmp_path: Path) -> Iterator[House]:
    with ExitStack() as cleanup:
        yield House(tmp_path, cleanup)


@pytest.fixture
def log(house: House) -> WitnessedLog:
    return WitnessedLog(house)
