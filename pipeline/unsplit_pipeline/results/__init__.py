"""Step 6: the result JSON, written and read."""
