"""What sync can find. Light to import, so that a recording file can be checked against it."""

MAX_DRIFT = 0.012  # clocks up to 1 % apart, with room for the error of the estimate
