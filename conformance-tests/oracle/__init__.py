"""Writes the suite's expected values, from array-api-strict, NumPy and mpmath."""
