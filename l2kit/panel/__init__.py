"""The `Panel` container, and the steps that build one from a table."""

from l2kit.panel.container import Panel

__all__ = ["Panel"]
