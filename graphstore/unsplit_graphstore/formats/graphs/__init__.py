"""Graph files, whose nodes and edges have attributes."""
