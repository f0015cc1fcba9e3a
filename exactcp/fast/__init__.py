"""Floating point, in NumPy: likelihood ratios, posteriors and the limiting thresholds."""
