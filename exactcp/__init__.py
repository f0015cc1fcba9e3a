"""Exact computation and verification for compound sequential change-point detection.

    import exactcp
    solution = exactcp.solve("example3")
    print(solution)

The names in `__all__`, `exactcp.testing` and `proofs_check` are the public API. Every other module is
internal. The stub `__init__.pyi` lists the names, and each is imported when first used, so that a command
loads only what it needs.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
