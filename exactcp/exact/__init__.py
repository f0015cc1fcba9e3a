"""Exact computation: beliefs, the decision tree, the solver and the verdict."""
