"""Step 3: from the fractional flow to one path per commodity, within a guarantee."""
