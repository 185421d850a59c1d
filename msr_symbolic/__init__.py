"""Symbolic multi-state system reliability."""

import importlib
import pathlib
import re
from typing import Any

__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    root = pathlib.Path(__file__).parent
    for path in root.rglob("*.py"):
        found = re.search(r"^__all__ = \[(.*?)\]", path.read_text(), re.M | re.S)
        if found and path.name not in ("__init__.py", "strategies.py") and f'"{name}"' in found[1]:
            module = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            globals()[name] = getattr(importlib.import_module(module), name)
            return globals()[name]
    raise AttributeError(f"module 'msr_symbolic' has no attribute {name!r}")
