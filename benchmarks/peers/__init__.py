"""Other ways to route with least congestion. They share no code with unsplit."""
