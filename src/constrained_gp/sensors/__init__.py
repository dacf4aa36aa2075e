"""From raw logs to a prepared recording. Nothing here depends on the GP."""
