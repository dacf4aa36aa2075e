"""A fit as a whole: its steps, its checks and its file."""
