# A table can name any type of part, and a type is known once its module is imported.
from . import measured, model, web  # noqa: F401
