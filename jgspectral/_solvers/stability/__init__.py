"""The leading modes about a steady state, and where its stability changes."""
