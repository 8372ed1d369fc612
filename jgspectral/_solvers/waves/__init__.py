"""Periodic solutions, and the branches on which they lie."""
