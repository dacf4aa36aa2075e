"""Kernels, covariances, the likelihood, solvers and the model. Knows no sensor and no study."""
