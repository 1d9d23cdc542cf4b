"""The scikit-learn classes: they validate, then delegate."""
