"""Which model makes the map, judged on held-out rows."""
