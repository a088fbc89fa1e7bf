"""Step 4: a local search that keeps the guarantee."""
