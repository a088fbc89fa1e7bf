"""Benchmarks: unsplit beside its peers."""
