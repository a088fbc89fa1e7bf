"""The planners' methods, which promise no band: few moves, more demand than fits, backups."""
