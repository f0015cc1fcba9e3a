"""Exact computation: beliefs, rules, the decision tree, the solver and the verdict."""
