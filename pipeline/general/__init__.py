"""Fractional multiflows on any network."""
