"""Testing other people's implementations against exact answers."""
