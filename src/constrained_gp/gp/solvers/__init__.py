"""From a problem and its hyperparameters to a posterior."""
