"""Methods for commodities that share one source, or one sink."""
