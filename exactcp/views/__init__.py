"""Ways to look at results: tree drawings, plots, the report, and exports for model checkers."""
