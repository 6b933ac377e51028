"""Many tests at once, one for each column."""
