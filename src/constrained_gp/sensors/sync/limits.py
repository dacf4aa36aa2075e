"""The limits of sync. It has no slow imports, so that a recording file can be checked against it quickly."""

MAX_DRIFT = 0.012  # clocks up to 1 % apart, with room for the error of the estimate
