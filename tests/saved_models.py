"""Made-up seas that mizer 3.2.1 saved, and a way to read them as if they had been edited in R.

mizer_values.json has mizer's own biomasses five years after each stored state, at efforts of 0.7.
"""

import json
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

import numpy as np

from jgspectral._io.r_data import RValue, parsed, unpacked

FOLDER = Path(__file__).parent / "fixtures" / "mizer"
VALUES = json.loads((FOLDER / "mizer_values.json").read_text())
PLAIN = FOLDER / "shelf_plain.rds"


def r(value, **attributes):
    """The R value for a dict, for text or for numbers."""
    attributes = {
        name: each if isinstance(each, RValue) else r(each) for name, each in attributes.items()
    }
    if isinstance(value, RValue):
        return value
    if isinstance(value, dict):
        return RValue([r(each) for each in value.values()], {"names": r(list(value)), **attributes})
    array = np.atleast_1d(value)
    return RValue(array.astype(object if array.dtype.kind == "U" else float), attributes)


class Edits:
    def __init__(self, path):
        self.path, self.objects = path, parsed(unpacked(path), path)
        self.slots = self.objects[""].attributes

    def __getitem__(self, slot):
        return self.slots[slot].data

    def set(self, slot, **entries):
        """Change entries of a list, or columns of a table."""
        self.slots[slot] = r(self.slots[slot].by_name() | entries)


@contextmanager
def edited(name="shelf_plain"):
    """Within the block, the file is read with whatever changes were made to the yielded Edits."""
    edits = Edits(FOLDER / f"{name}.rds")
    with mock.patch("jgspectral._mizer.saved.objects.parsed", lambda *_: edits.objects):
        yield edits
