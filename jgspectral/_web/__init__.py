"""A `FoodWeb` on a grid: several spectra end to end under the one operator."""
