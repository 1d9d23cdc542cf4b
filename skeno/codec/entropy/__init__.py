"""The entropy coders."""
