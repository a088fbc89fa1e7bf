"""Shared helpers: arrays, compiled loops, paths and the classic graph algorithms."""
