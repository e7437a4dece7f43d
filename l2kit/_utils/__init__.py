"""Private helpers that know nothing of panels or estimators."""
