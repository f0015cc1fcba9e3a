"""What every other package shares: errors, text for rationals, files, tables and progress."""
