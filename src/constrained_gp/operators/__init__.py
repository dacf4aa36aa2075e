"""Operator matrices, their text form, and deriving G from F. Knows no GP and no files."""
