"""The checks, grouped by what they are about. Each is registered with its false neighbour."""
