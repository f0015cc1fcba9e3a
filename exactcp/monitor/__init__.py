"""Applying the procedure to a user's own observations."""
