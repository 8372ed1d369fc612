"""Time stepping, steady states and what follows from them."""
