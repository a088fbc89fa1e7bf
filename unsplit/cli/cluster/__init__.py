"""The commands that run a cluster and its jobs."""
