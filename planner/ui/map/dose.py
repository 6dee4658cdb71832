"""The dose picture is in `coverage.py`."""

from planner.ui.map.coverage import dose_classes, dose_layer

__all__ = ["dose_classes", "dose_layer"]
