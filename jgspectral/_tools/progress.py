"""The progress bar of every long computation."""

from typing import Any

from tqdm import tqdm


def progress_bar(total: float | None, label: str, show: bool | None) -> Any:
    """A tqdm bar on standard error. With ``show=None`` it appears only on a terminal.

    Without a ``total`` it only counts.
    """
    return tqdm(
        total=total,
        desc=label,
        disable=None if show is None else not show,
        delay=0 if show else 0.5,
        leave=False,
        bar_format="{desc}: {n} done in {elapsed}"
        if total is None
        else "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}",
    )
