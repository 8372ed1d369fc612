"""Survey tables, and the power law fitted to them."""
