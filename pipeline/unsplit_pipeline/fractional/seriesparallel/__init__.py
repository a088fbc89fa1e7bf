"""Optimal flows on an sp-tree. Theorem numbers are those of `rounding.seriesparallel`."""
