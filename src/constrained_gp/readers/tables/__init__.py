"""Containers. Each only yields named columns, so what is done with columns is written once."""
