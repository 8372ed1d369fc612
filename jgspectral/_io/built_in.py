"""The scenarios that come with the package, as text. ``jgspectral init`` needs nothing else."""

from importlib import resources

BUILT_IN = ("ocean", "waves", "cohort", "stability", "shelf")


def built_in_text(name: str) -> str:
    if name not in BUILT_IN:
        from .._tools import checks  # not at the top, since it imports NumPy

        checks.one_of("built-in scenario", name, BUILT_IN)
    return (resources.files("jgspectral") / "scenarios" / f"{name}.toml").read_text("utf-8")
