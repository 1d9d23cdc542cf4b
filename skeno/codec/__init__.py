"""Error-bounded compression to bytes. The format is specified in docs/format.md."""
