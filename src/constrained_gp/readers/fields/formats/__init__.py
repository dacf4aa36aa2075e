"""Field files that are more than a plain table. Each module turns one kind into named columns."""
