import pytest

import jgspectral as jg
from jgspectral._cli import simulate as simulate_command

LINE = "simulate waves --replicates 3 --seed 0 --until 0.1"


@pytest.mark.parametrize("flags", ["--dx 1e-9", "--dx 1e-320", "--dx 1e-5 --every 1e-7"])
def test_a_grid_that_will_not_do_is_refused_before_any_replicate(command, monkeypatch, flags):
    monkeypatch.setattr(simulate_command, "ensemble", lambda *_, **__: pytest.fail("too late"))
    assert "of memory" in command(f"{LINE} {flags}", 2)


def test_the_replicates_outlive_a_failure_of_the_deterministic_solution(command, monkeypatch):
    def failing(*_):
        raise jg.SolverError("No step succeeded.")

    monkeypatch.setattr(simulate_command, "with_expected", failing)
    assert "No step succeeded. What was finished is kept in" in command(LINE, 1)
    assert len(jg.load("waves-simulation.nc").counts) == 3


def test_the_finished_replicates_outlive_a_failure_of_the_next(command, monkeypatch):
    def failing(*arguments, replicate, **options):
        if replicate == 2:
            raise MemoryError
        return jg.simulate(*arguments, replicate=replicate, **options)

    monkeypatch.setattr(simulate_command, "simulate", failing)
    assert "Out of memory. What was finished is kept in" in command(LINE, 1)
    assert len(jg.load("waves-simulation.nc").counts) == 2
