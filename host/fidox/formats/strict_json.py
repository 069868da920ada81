"""Results as values that strict JSON can hold."""

import math
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any


def strict_json(value: Any) -> Any:
    """Records become objects, arrays lists and paths text. A number that is not finite becomes None."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    if isinstance(value, dict):
        return {key: strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict_json(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value
