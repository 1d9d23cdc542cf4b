"""The envelope of a stream, and its plain fields."""
