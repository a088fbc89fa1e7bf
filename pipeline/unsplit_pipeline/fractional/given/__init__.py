"""The user's own flow, checked and made exact."""
