"""A `Model` on a grid: one community with a held lower end."""
