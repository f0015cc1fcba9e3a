"""Exact computation and verification for compound sequential change-point detection."""

__version__ = "0.1.0"
