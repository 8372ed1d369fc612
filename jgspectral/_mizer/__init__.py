"""Food webs from the saved models and the tables of the R package mizer."""

from .reader import read_mizer

__all__ = ["read_mizer"]
