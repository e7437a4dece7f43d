"""The book that `l2kit run` publishes. Sphinx builds it; this package gathers its sources."""

from l2kit.book.building import file_names, write_book
from l2kit.book.repository import Repository

__all__ = ["Repository", "file_names", "write_book"]
