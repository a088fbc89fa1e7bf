"""Step 1: what kind of network this is."""
