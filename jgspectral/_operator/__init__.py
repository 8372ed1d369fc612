"""The model on a grid: rates, right-hand side, budget and Jacobian."""
