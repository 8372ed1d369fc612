import math
import os
import shlex

import pytest
from hypothesis import settings

from jgspectral._cli.main import main
from jgspectral._tools import compile_notice

pytest_plugins = ["tiers"]

os.environ["MPLBACKEND"] = "Agg"
compile_notice._is_due = False  # or what a test prints would depend on numba's cache

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, checks the exit code and returns what was printed."""
    monkeypatch.chdir(tmp_path)

    def command(line, code=0):
        assert main(shlex.split(line)) == code
        output = capsys.readouterr()
        return output.out + output.err

    return command


@pytest.fixture(params=[math.inf, -math.inf], ids=["sums", "transforms"])
def each_convolution(request, monkeypatch):
    monkeypatch.setattr("jgspectral._operator.convolution._SET_UP_COST", request.param)
