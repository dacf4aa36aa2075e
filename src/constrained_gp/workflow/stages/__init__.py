"""One module a stage. Each has `run(settings, inputs, outputs)`, which its rule calls."""
