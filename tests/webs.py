"""The food webs that the tests share."""

import functools
import math

import jgspectral as jg

SHELF = jg.read_scenario("shelf").model
UNFISHED = SHELF.replace({"gears.pelagic.effort": 0, "gears.trawl.effort": 0})
OVERFISHED = SHELF.replace({"gears.trawl.effort": 6})


def narrowed(web):
    """Kernels 0.4 times as wide with the same intake from plankton, and ten times the recruits."""
    changes = {}
    for name, each in web.species.items():
        ratio, width = each.kernel.mass_ratio, each.kernel.width

        def intake(width, ratio=ratio):
            cut = math.erfc(-(math.log(ratio) / width + 0.05 * width) / math.sqrt(2))
            return math.exp((0.05 * width) ** 2 / 2) * cut

        changes[f"species.{name}.kernel.width"] = 0.4 * width
        changes[f"species.{name}.search_volume"] = (
            each.search_volume * intake(width) / intake(0.4 * width)
        )
        changes[f"species.{name}.max_recruitment"] = 10 * each.max_recruitment
    return web.replace(changes)


NARROW = narrowed(SHELF)


def forage_and_hunter():
    """Two of the shelf's species, as they meet and are fished there."""
    names = ("forage", "hunter")
    return SHELF.replace(
        species=[SHELF.species[name] for name in names],
        interaction={a: {b: SHELF.interaction[a][b] for b in names} for a in names},
        gears=[
            jg.Gear(name=gear.name, effort=gear.effort, selectivity={name: gear.selectivity[name]})
            for gear, name in zip(SHELF.gears.values(), names, strict=True)
        ],
    )


@functools.cache
def steady(web, dx=0.04, equation="jump"):
    return jg.steady_state(jg.discretize(web, dx, equation=equation))


def indicator(web, name="biomass", dx=0.04, equation="jump", **sizes):
    return steady(web, dx, equation).indicators(**sizes)[name].values
