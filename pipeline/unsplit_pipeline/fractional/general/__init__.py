"""Optimal flows on any network."""
