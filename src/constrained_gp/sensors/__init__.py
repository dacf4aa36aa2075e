"""From raw logs to a prepared recording. Knows no GP."""
