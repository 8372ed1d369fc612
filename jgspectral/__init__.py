"""The jump-growth model of marine size spectra.

Build a ``Model`` or a ``FoodWeb``, put it on a grid with ``discretize``, and pass that to ``solve``
or ``steady_state``. The subpackages ``theory``, ``stochastic``, ``symbolic`` and ``reference`` hold
the rest; the last two need an import of their own.
"""

# The public names are listed in _public.py, which is imported when the first of them is used. The
# command line passes through this file before it can answer --help or catch Ctrl-C, so nothing is
# imported here, not even typing.
TYPE_CHECKING = False

if TYPE_CHECKING:
    from ._public import *  # noqa: F403
    from ._version import __version__ as __version__
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in ("stochastic", "theory"):
            return import_module(f"{__name__}.{name}")
        if name in ("__all__", "__version__") or not name.startswith("_"):
            public = import_module(f"{__name__}._public")
            if name == "__all__" or name in public.__all__:
                return globals().setdefault(name, getattr(public, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__getattr__("__all__")})


del TYPE_CHECKING
