"""A `Model` on a grid: one community whose smallest sizes are held at a given density."""
