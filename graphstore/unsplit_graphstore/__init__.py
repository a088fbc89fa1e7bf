"""The instance, its file formats, and the store of igraph binaries."""
