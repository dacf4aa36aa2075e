"""A prior made of a law's own exponential solutions."""
