"""Priors, laws, the model that joins them, its files and the built-in models."""
