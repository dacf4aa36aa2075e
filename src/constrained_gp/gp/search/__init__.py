"""Choosing the hyperparameters."""
