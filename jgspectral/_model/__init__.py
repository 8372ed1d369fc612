"""``Model`` and ``FoodWeb`` with their parts: all the biology, and nothing of a grid."""

# A table can name any type of part, and a type is known once its module is imported.
from . import measured, model, shaped_kernels, starvation, web  # noqa: F401
