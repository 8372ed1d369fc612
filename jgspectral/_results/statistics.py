"""What a time integration cost, and what it had to repair."""

from dataclasses import dataclass


@dataclass
class Statistics:
    """Counts for a run.

    ``clipped`` is the number of negative densities that were set to zero after a step, and
    ``largest_clip`` the largest of them as a share of the local scale. It is never above rtol.
    """

    steps: int = 0
    rejected_steps: int = 0
    evaluations: int = 0
    clipped: int = 0
    largest_clip: float = 0.0

    def record_clipping(self, count: int, size: float) -> None:
        self.clipped += count
        self.largest_clip = max(self.largest_clip, float(size))
