"""Certificates: the checker, which stands alone, and the code that writes what it reads."""
