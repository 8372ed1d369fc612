"""The command line: one module for each command, and those that they share."""
