"""What is believed before any data: the law, kernels, and the covariance that they give."""
