"""The jump-growth operator on a grid, which a `Model` and a `FoodWeb` share."""
