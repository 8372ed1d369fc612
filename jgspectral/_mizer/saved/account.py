"""The account of a saved model: where each of its parts came from, and what cannot be carried."""

from collections.abc import Iterable

from ..._tools.errors import InputError, warn
from ..defaults import report

FORMULA, FITTED, ARRAY = "the formula", "a power law through the array", "the array"


class Account:
    """Refusals are collected, so that the user learns of all at once."""

    def __init__(self, where: str, ignore: str | Iterable[str]) -> None:
        names = [ignore] if isinstance(ignore, str) or not isinstance(ignore, Iterable) else ignore
        self._where, self._ignored = where, [str(name) for name in names]
        self._refused: dict[str, str] = {}
        self.outgrowing: list[str] = []
        """The species of which many are lost at their w_max."""
        self._origins: list[tuple[str, dict[str, str]]] = []

    def note(self, owner: str, slot: str, origin: str) -> None:
        self._origins.append((owner, {slot: origin}))

    def refuse(self, name: str, what: str) -> None:
        """Record something that changes mizer's result, and that the web will lack."""
        self._refused.setdefault(name, what)

    def close(self) -> None:
        """Raise for whatever was refused and not ignored, and warn of what was ignored."""
        parts = {name: f"{name} ({what})" for name, what in self._refused.items()}
        if left := [text for name, text in parts.items() if name not in self._ignored]:
            raise InputError(
                f"{self._where} has what a FoodWeb cannot do: {'; '.join(left)}. To go on without, "
                f"and so with another model, give ignore={list(parts)}, or on the command line "
                "--ignore for each."
            )
        if self.outgrowing:
            warn(
                f"{self._where}: many of {', '.join(self.outgrowing)} still grow at their w_max, "
                "and are lost there. In mizer's default scheme they grow on. For that, set their "
                "max_mass to None."
            )
        if parts:
            warn(f"{self._where} is read without {'; '.join(parts.values())}. Results will differ.")

    def report(self, species: list[str]) -> str:
        lines = report(f"From {self._where}:", self._origins, species)
        return lines + f"\nLeft out: {', '.join(self._refused)}" * bool(self._refused)
