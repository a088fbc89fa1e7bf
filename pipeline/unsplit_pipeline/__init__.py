"""The mathematics: pure functions from an instance to a checked result."""
