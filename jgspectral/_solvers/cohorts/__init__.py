"""Tagged cohorts."""
