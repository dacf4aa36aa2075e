"""One module for each vendor. Its `layout` says which columns hold what, or returns None for other vendors' files."""
