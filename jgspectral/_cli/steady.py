"""Find a scenario's steady state, and whether it is an attractor."""

import argparse
import math

from .._discretize import discretize
from .._io.files import name_for_partial
from .._results.stability import Stability
from .._solvers.stability.leading_modes import stability
from .._solvers.steady.steady_state import steady_state
from .._tools.errors import SolverError
from . import common, output, summary, tables


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_scenario(parser, *common.GRID_FLAGS)
    tables.add_csv(parser, "the indicators")
    parser.add_argument("--count", type=int, default=6, help="number of eigenvalues (default 6)")


def execute(arguments: argparse.Namespace) -> None:
    scenario = common.scenario_of(arguments)
    path = output.output_path(arguments.out, f"{scenario.name}-steady")
    common.check_constant(scenario)
    steady = steady_state(discretize(scenario.model, **scenario.grid))
    print(steady.system)
    indicators = steady.indicators(**scenario.options.get("indicators", {}))
    heading = f"Steady state (residual {steady.residual:.1g})"
    summary.print_indicators(indicators, heading, steady.selectivity is not None)
    summary.print_grid_error(steady, None, scenario.options.get("indicators", {}))
    tables.save_csv(indicators, arguments.csv)
    if steady.extinct:
        print(f"Extinct: {', '.join(steady.extinct)}. With R0 below 1, they cannot come back.")
    if steady.invaders:
        print(f"Absent, but with R0 above 1 they could invade: {', '.join(steady.invaders)}.")
    if steady.empty and steady.R0 is None:
        print(
            "The sea is empty: recruits die before they have grown. Check the sign of the held "
            "slope, which is negative in a real sea, and the units of held and search_volume."
        )
    try:
        modes = stability(steady, count=arguments.count)
    except SolverError as error:
        steady.save(kept := name_for_partial(path))
        raise SolverError(f"{error} The steady state itself is kept in {kept}.") from None
    print(_eigenvalue(modes))
    print(_verdict(modes))
    output.save_and_draw(modes, path)


def _eigenvalue(modes: Stability) -> str:
    if modes.verdict_only or math.isinf(modes.error):
        return "Leading eigenvalue: not known."
    leading = modes.eigenvalues[0]
    pair = f" +/- {leading.imag:.5g}i" if math.isfinite(modes.period) else ""
    return f"Leading eigenvalue: {leading.real:.5g}{pair} (error about {modes.error:.1g})"


def _verdict(modes: Stability) -> str:
    if not modes.decided and math.isinf(modes.error):
        return "Verdict: undecided. Not even the sign of the growth rate is known."
    if not modes.decided:
        return "Verdict: undecided. The growth rate is zero within its error; try a smaller --dx."
    verdict, change = ("stable", "halve") if modes.stable else ("unstable", "double")
    if modes.verdict_only:
        return f"Verdict: {verdict}. Only the verdict is known, not a rate or a period."
    rate = abs(modes.growth_rate)
    growth = f"{change} every {math.log(2) / rate:.3g} time units"
    if rate <= modes.error:
        growth = f"{'decay' if modes.stable else 'grow'} at an uncertain rate"
    waves = f", as waves of period {modes.period:.4g}" if math.isfinite(modes.period) else ""
    return f"Verdict: {verdict}. Small disturbances {growth}{waves}."
