"""Instances from and back to igraph, NetworkX and pandas. None is imported until it is used.

`from_*` take the commodities as `commodities.commodities_from` describes, and `ReadOptions`, whose
`columns` name the attributes. `to_*` take the labels that `from_*` returned, and `extra` columns
with one value an arc. They write exact numbers, as int or Fraction.
"""

from unsplit_graphstore.adapters.commodities import demands_from
from unsplit_graphstore.adapters.igraph_graphs import from_igraph, to_igraph
from unsplit_graphstore.adapters.incoming import Labelled
from unsplit_graphstore.adapters.networkx_graphs import from_networkx, to_networkx
from unsplit_graphstore.adapters.pandas_tables import from_pandas, to_pandas

__all__ = [
    "Labelled",
    "demands_from",
    "from_igraph",
    "from_networkx",
    "from_pandas",
    "to_igraph",
    "to_networkx",
    "to_pandas",
]
