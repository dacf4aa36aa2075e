"""What was measured: from the arrays that users give to the probes and noise that solvers take."""
