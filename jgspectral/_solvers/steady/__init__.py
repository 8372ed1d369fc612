"""Steady states, and following them along a parameter."""
