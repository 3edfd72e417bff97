"""The cases in tests/faults, whose large files are kept packed."""

import gzip
import shutil
from pathlib import Path

from support.places import FAULTS


def unpacked(name: str, folder: Path) -> Path:
    """A copy, in the folder, of a case such as "grid/outage-list"."""
    copy = Path(shutil.copytree(FAULTS / name, folder / Path(name).name))
    for packed in copy.glob("*.gz"):
        packed.with_suffix("").write_bytes(gzip.decompress(packed.read_bytes()))
    return copy
