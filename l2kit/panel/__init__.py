"""The labelled container that every estimate starts from."""

from l2kit.panel.container import Panel

__all__ = ["Panel"]
