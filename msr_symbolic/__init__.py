"""Symbolic multi-state system reliability: exact formulas, path and cut vectors, duals and classes."""

import lazy_loader

# Every use needs the core. The other analyses, listed in __init__.pyi, are imported when they are first asked for.
from msr_symbolic.probability import distribution as _core  # noqa: F401

__version__ = "0.1.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
