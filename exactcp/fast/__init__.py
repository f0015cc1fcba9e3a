"""Floating point, in NumPy: the online detector, the limiting thresholds and simulation."""
