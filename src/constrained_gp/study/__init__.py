"""Splits, methods, metrics and aggregation."""
