"""From takes to a map: choosing the model, the sensor's errors, the grid, export."""
