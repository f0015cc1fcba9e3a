"""Exploring beyond one model: every level alpha at once, and a search for counterexamples."""
