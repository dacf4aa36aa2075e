"""Scalar kernels for the potential. Each supplies its mixed partials and nothing else."""
