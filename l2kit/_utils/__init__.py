"""Private utilities that do not depend on panels or estimators."""
