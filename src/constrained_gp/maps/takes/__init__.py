"""The inputs of a map, the errors of their sensors, and one model of them."""
