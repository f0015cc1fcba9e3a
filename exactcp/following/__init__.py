"""Following a procedure: through every history, on simulated data, and on a user's own."""
