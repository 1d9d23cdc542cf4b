"""The ENO and ENO-SR rules: selection, coefficients, ghost values and compiled kernels."""
