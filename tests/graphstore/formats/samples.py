"""One small network in every format, and ways to look at what was read."""

import io
import json

import openpyxl

from unsplit_graphstore.adapters import outgoing
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.reading import ReadOptions, read_instance

ARCS_CSV = """id,source,target,capacity,cost
e1,Zürich,Bern,12500.5,1.25
e2,Bern,Genève,2000,3
e3,Zürich,Genève,1500,0.1
"""
DEMANDS_CSV = """id,source,target,demand
a,Zürich,Genève,1200.5
b,Bern,Genève,30
"""
MATRIX_CSV = """,Zürich,Bern,Genève
Zürich,0,0,1200.5
Bern,,7,30
"""
INSTANCE_JSON = """{"arcs": [
 {"id": "e1", "source": "Zürich", "target": "Bern", "capacity": 12500.5, "cost": 1.25},
 {"id": "e2", "source": "Bern", "target": "Genève", "capacity": 2000, "cost": 3},
 {"id": "e3", "source": "Zürich", "target": "Genève", "capacity": 1500, "cost": 0.1}],
 "commodities": [{"id": "a", "source": "Zürich", "target": "Genève", "demand": 1200.5},
 {"id": "b", "source": "Bern", "target": "Genève", "demand": 30}]}
"""
NODE_LINK = """{"directed": false, "multigraph": true,
 "graph": {"demands": {"0": {"2": 1200.5}, "1": {"2": 30}}},
 "nodes": [{"id": 0, "name": "Zürich", "pos": [8.5, 47.4]}, {"id": 1, "name": "Bern"},
           {"id": 2, "name": "Genève"}],
 "edges": [{"source": 0, "target": 1, "key": 0, "capacity": 12500.5, "cost": 1.25},
           {"source": 1, "target": 2, "key": 0, "capacity": 2000, "cost": 3},
           {"source": 0, "target": 2, "key": 0, "capacity": 1500, "cost": 0.1}]}
"""
SNDLIB_TEXT = """?SNDlib native format; type: network; version: 1.0
# three towns
META (
  origin = made up (for tests
)
NODES (
  Zürich ( 8.5 47.4 )
  Bern
  Genève
)
LINKS (
  e1 ( Zürich Bern ) 12500.5 0.00 1.25 0.00 ( )
  e2 ( Bern Genève ) 2000 0.00 3 0.00 ( 40.00 9.00 )
  e3 ( Zürich Genève ) 1500 0.00 0.1 0.00 ( )
)
DEMANDS (
  a ( Zürich Genève ) 1 1200.5 UNLIMITED
  b ( Bern Genève ) 1 30 2
)
ADMISSIBLE_PATHS (
  a (
    P_0 ( e3 )
  )
)
"""
_LINK = """  <link id="{}"><source>{}</source><target>{}</target><routingCost>{}</routingCost>
   <preInstalledModule><capacity>{}</capacity><cost>0.0</cost></preInstalledModule>{}</link>
"""
_MODULE = "<additionalModules><addModule><capacity>40</capacity></addModule></additionalModules>"
SNDLIB_XML = f"""<?xml version="1.0" encoding="UTF-8"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
 <networkStructure>
  <nodes><node id="Zürich"><coordinates><x>8.5</x><y>47.4</y></coordinates></node>
   <node id="Bern"/><node id="Genève"/></nodes>
  <links>
{_LINK.format("e1", "Zürich", "Bern", 1.25, 12500.5, "")}
{_LINK.format("e2", "Bern", "Genève", 3, 2000, _MODULE)}
{_LINK.format("e3", "Zürich", "Genève", 0.1, 1500, "")}
  </links>
 </networkStructure>
 <demands>
  <demand id="a"><source>Zürich</source><target>Genève</target><demandValue>1200.5</demandValue>
   <admissiblePaths><admissiblePath id="P_0"><linkId>e3</linkId></admissiblePath></admissiblePaths>
  </demand>
  <demand id="b"><source>Bern</source><target>Genève</target><demandValue>30</demandValue>
   <maxPathLength>2</maxPathLength></demand>
 </demands>
</network>
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
 <key id="c" for="edge" attr.name="capacity" attr.type="double"><default>2000</default></key>
 <key id="w" for="edge" attr.name="cost" attr.type="double"/>
 <key id="x" for="node" attr.name="Longitude"/><key id="y" for="node" attr.name="Latitude"/>
 <graph edgedefault="undirected">
  <node id="Zürich"><data key="x">8.5</data><data key="y">47.4</data></node>
  <node id="Bern"/><node id="Genève"/>
  <edge source="Zürich" target="Bern"><data key="c">12500.5</data><data key="w">1.25</data></edge>
  <edge source="Bern" target="Genève"><data key="w">3</data></edge>
  <edge source="Zürich" target="Genève"><data key="c">1500</data><data key="w">0.1</data></edge>
 </graph>
</graphml>
"""
GML = """# three towns
graph [
  node [ id 0 label "Z&#252;rich" graphics [ x 8.5 y 47.4 ] ]
  node [ id 1 label "Bern" ]
  node [ id 2 label "Genève" ]
  edge [ source 0 target 1 capacity 12500.5 cost 1.25 ]
  edge [ source 1 target 2 capacity 2000 cost 3 ]
  edge [ source 0 target 2 capacity 1.5E3 cost 0.1 ]
]
"""
TNTP_NET = """<NUMBER OF ZONES> 3
<NUMBER OF NODES> 4
<FIRST THRU NODE> 4
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;
\t1\t2\t12500.5\t70\t1.25\t;
\t2\t3\t2000\t80\t3\t; ~ the short way
\t1\t4\t1500\t90\t0.1\t;
\t4\t3\t1500\t60\t7;
"""
TNTP_TRIPS = """<NUMBER OF ZONES> 3
<TOTAL OD FLOW> 1237.5
<END OF METADATA>

Origin 1
  1 : 7;   2 : 0.0;
  3 : 1200.5;
Origin\t2
3:30;
"""
REPETITA_GRAPH = """NODES 3
label x y
Zürich 8.5 47.4
Bern 7.4 46.9
Genève 6.1 46.2

EDGES 3
label src dest weight bw delay
e1 0 1 1.25 12500.5 9
e2 1 2 3 2000 9
e3 0 2 0.1 1500 9
"""
REPETITA_DEMANDS = """DEMANDS 3
label src dest bw
a 0 2 1200.5
b 1 2 30
c 2 0 0
"""
DIMACS = """c three towns
p min 3 3
n 1 1200
a 1 2 0 12500 -1
a 2 3 5 2000 3
a 1 3 0 1500 2
n 2 30
n 3 -1230
"""


def workbook(**sheets):
    """An .xlsx file from rows, or from the text of a CSV file."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        if isinstance(rows, str):
            rows = [map(_typed, line.split(",")) for line in rows.splitlines()]
        for row in rows:
            sheet.append(list(row))
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def _typed(cell):
    return float(cell) if cell[:1].isdigit() else cell or None


# The first file is the network. "demands.csv" is given with --demands.
SAMPLES = {
    "csv": {"arcs.csv": ARCS_CSV, "demands.csv": DEMANDS_CSV},
    "matrix": {"arcs.csv": ARCS_CSV, "demands.csv": MATRIX_CSV},
    "excel": {"towns.xlsx": workbook(Links=ARCS_CSV, Demands=DEMANDS_CSV)},
    "json": {"towns.json": INSTANCE_JSON},
    "node-link": {"towns.json": NODE_LINK},
    "sndlib-text": {"towns.txt": SNDLIB_TEXT},
    "sndlib-xml": {"towns.xml": SNDLIB_XML},
    "graphml": {"towns.graphml": GRAPHML, "demands.csv": DEMANDS_CSV},
    "gml": {"towns.gml": GML, "demands.csv": DEMANDS_CSV},
    "tntp": {"towns_net.tntp": TNTP_NET, "towns_trips.tntp": TNTP_TRIPS},
    "repetita": {"towns.graph": REPETITA_GRAPH, "towns.0000.demands": REPETITA_DEMANDS},
    "dimacs": {"towns.min": DIMACS},
}


def as_bytes(content):
    return content if isinstance(content, bytes) else content.encode()


def read_files(folder, files, **options):
    for name, content in files.items():
        (folder / name).write_bytes(as_bytes(content))
    if "demands.csv" in files:
        options["demands"] = folder / "demands.csv"
    return read_instance(folder / next(iter(files)), ReadOptions(**options))


def arcs_of(instance):
    """(source, target, capacity, cost) of each arc."""
    columns = outgoing.arc_columns(instance, None)
    ends = outgoing.arc_ends(instance, instance.nodes)
    return [(*e, c, w) for e, c, w in zip(ends, columns["capacity"], columns["cost"], strict=True)]


def demands_of(instance):
    columns = outgoing.commodity_columns(instance, instance.nodes)
    return list(zip(columns["source"], columns["target"], columns["demand"], strict=True))


def noticed(instance, words):
    return any(words in notice for notice in instance.notices)


def exported(instance):
    return json.loads(instance_json.write(instance))
