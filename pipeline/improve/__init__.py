"""Local search that improves a routing inside its guarantee."""
