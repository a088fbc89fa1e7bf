"""Step 2: the fractional flow that is to be rounded."""
