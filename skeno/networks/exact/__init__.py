"""Networks that are written down from a rule's formulas, and equal it."""
