"""The ``jgspectral`` command. It imports nothing before it can catch Ctrl-C."""

import sys

COMMANDS = {
    "run": "Follow a scenario's spectrum through time.",
    "steady": "Find a scenario's steady state, and whether it is an attractor.",
    "bifurcation": "Find the value of a parameter at which stability is lost.",
    "cohort": "Follow a cohort as it grows, spreads and dies: size and survival at age.",
    "mizer": "Compare a saved mizer model with mizer's scheme, its limit, and the jump equation.",
    "calibrate": "Match a food web to observed biomasses, and write it as a scenario.",
    "yield": "Find the effort that gives the greatest steady yield, and where species collapse.",
    "reference-points": "Find F_MSY, MSY and the biomasses that go with them, for each species.",
    "catch": "Give the catch in each year, by species and by gear.",
    "sensitivity": "Find how the steady state answers small or periodic changes of parameters.",
    "fit-history": "Fit a food web's parameters to time series, with their uncertainty.",
    "forecast": "Run a fitted web on under management scenarios, with bands.",
    "diet": "Show who eats whom, and what each dies of, in the steady state.",
    "simulate": "Simulate a scenario's individuals, beside the deterministic solution.",
    "sweep": "Run a task over a grid of parameters. The same command resumes an interrupted sweep.",
    "fit": "Fit the exponent of a measured spectrum.",
    "plot": "Draw a saved result, or compare several.",
    "init": "Print an annotated scenario to edit.",
}
"""Each has a module of its name, with ``add_arguments`` and ``execute``. yield's is ``yield_``."""


def main(argv: list[str] | None = None) -> int:
    """Exit codes: 2 for bad input, 1 for a failed computation, 130 after Ctrl-C or SIGTERM."""
    try:
        if argv is None:
            _as_own_process()
        from .dispatch import dispatch

        return dispatch(COMMANDS, sys.argv[1:] if argv is None else argv)
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        return 130


def _as_own_process() -> None:
    """Spare a short command most of the time that libraries take to load and to be torn down."""
    import atexit
    import gc

    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
