"""What a map gives: its grid, its file, predictions and exports."""
