# A table can name any type of part, and a type is known once its module is imported.
from . import measured, model, shaped_kernels, starvation, web  # noqa: F401
