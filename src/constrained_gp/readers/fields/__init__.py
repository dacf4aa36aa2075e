"""Measurements of a field: which columns are the position and the field, and which rows count."""
