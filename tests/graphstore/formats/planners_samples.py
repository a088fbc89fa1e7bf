"""Files with limits, units and directions, and those of planners' own programs."""

import io
import zipfile

import xlsxwriter
import xlwt
from odf import number, opendocument, style, table, text

LINKS = """id,from,to,capacity,latency (ms),SRLG,directed
n,Zürich,Bern,10G,1.5,duct-1;duct-2,false
s,Bern,Genève,2000 Mb/s,2,duct-1,false
w,Zürich,Genève,40 Gbps,7,,true
"""
SERVICES = """id,from,to,Demand (Mbps),max hops,max latency,exclude,paths,priority
voice,Zürich,Genève,250.5,2,4 ms,w,,1
bulk,Genève,Zürich,3000,,,,s > n,
video,Zürich,Genève,40,,,Bern,w; Zürich > Bern > Genève,2
"""
GMNS = {
    "link.csv": "link_id,from_node_id,to_node_id,directed,length,lanes,capacity\n"
    "1,10,20,true,1.5,2,900\n2,20,30,false,2,,2000\n",
    "node.csv": "node_id,zone_id,x_coord,y_coord\n10,2,0.5,0\n20,,1,0\n30,1,2,1\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n2,1,50\n",
}
AEQUILIBRAE = """link_id,a_node,b_node,direction,distance,capacity_ab,capacity_ba
1,1,2,0,3,2000,700
2,3,2,-1,4,,800
3,3,1,1,9,500,
"""
PYNTM = """INTERFACES_TABLE
node_object_name\tremote_node_object_name\tname\tcost\tcapacity\tcircuit_id\trsvp_enabled
Zürich\tBern\tet0\t4\t2000\t1\tTrue
Bern\tZürich\tet0\t5\t2000\t1

NODES_TABLE
name\tlon\tlat
Zürich\t8.5\t47.4
Chur

DEMANDS_TABLE
source\tdest\ttraffic\tname
Zürich\tBern\t20.5\t''
Bern\tZürich\t10\t''

RSVP_LSP_TABLE
source\tdest\tname
Zürich\tBern\tlsp1
"""
EDGE_LIST = """# three towns
Zürich Bern {'capacity': 2000, 'weight': np.float64(0.1), 'risks': ['a', 'b']}
Bern Genève {}
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph>
<attributes class="edge">
<attribute id="0" title="capacity" type="double"><default>2000</default></attribute>
<attribute id="1" title="risks" type="liststring"/></attributes>
<nodes><node id="0" label="Zürich"><viz:position x="8.5" y="47.4" z="0"/></node>
<node id="1" label="Bern"/><node id="2" label="Genève"/></nodes>
<edges><edge id="a" source="0" target="1" weight="0.1"/>
<edge id="b" source="1" target="2" type="directed" weight="3"><attvalues>
<attvalue for="0" value="7.5"/><attvalue for="1" value="[x, y]"/></attvalues></edge></edges>
</graph></gexf>
"""
D3 = """{"directed": true, "nodes": [{"id": "Zürich"}, {"id": "Bern"}, {"id": "Genève"}],
"links": [{"source": 0, "target": 1, "capacity": 2000},
 {"source": {"id": "Bern", "index": 1}, "target": {"id": "Genève", "index": 2}, "index": 1}]}
"""
SUBTOTALS = """Links in Gbps
from,to,Capacity,,delay,unit
,,A->B,B->A,,
Zürich,Bern,2000,20,1,ms
Zürich,Genève,5,5,900,us
Zürich,Total,2005,25,,
"""
TEXTS = {
    "subtotals": {"links.csv": SUBTOTALS, "demands.csv": "origin,Zürich\ndestination\nBern,4\n"},
    "limits": {"links.csv": LINKS, "demands.csv": SERVICES},
    "gmns": GMNS,
    "aequilibrae": {"links.csv": AEQUILIBRAE},
    "pyntm": {"model.csv": PYNTM},
    "edge-list": {"towns.txt": EDGE_LIST},
    "gexf": {"towns.gexf": GEXF},
    "d3": {"towns.json": D3},
}

# In each workbook: a header over two rows, a source and a capacity merged over two, a hidden row,
# and units in number formats.
_ROWS = [
    ["Ends", None, "Capacity"],
    ["From", "To", None],
    ["A", "B", (10, "Gbps")],
    [None, "C", None],
    ["B", 7, (400, "Mbps")],
]
_MERGED = [(0, 0, 0, 1), (0, 2, 1, 2), (2, 0, 3, 0), (2, 2, 3, 2)]
_HIDDEN = 4


def _cells():
    for row, cells in enumerate(_ROWS):
        for column, cell in enumerate(cells):
            value, unit = cell if isinstance(cell, tuple) else (cell, None)
            corner = (span[2:] for span in _MERGED if span[:2] == (row, column))
            yield row, column, value, unit, next(corner, (row, column))


def xlsx():
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet("Links")
        sheet.set_row(_HIDDEN, options={"hidden": True})
        for row, column, value, unit, corner in _cells():
            shown = book.add_format({"num_format": f'0 "{unit}"'} if unit else {})
            if corner != (row, column):
                sheet.merge_range(row, column, *corner, value, shown)
            elif value is not None:
                sheet.write(row, column, value, shown)
    return file.getvalue()


def repacked(book, change, parts="sheet"):
    """The workbook with those of its parts changed that have this in their name."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w", 8) as new:
        for part in old.namelist():
            new.writestr(part, change(old.read(part)) if parts in part else old.read(part))
    return file.getvalue()


def strict_xlsx():
    def strictly(xml):
        for schema in (b"spreadsheetml", b"officeDocument", b"drawingml"):
            usual = b"http://schemas.openxmlformats.org/%s/2006/" % schema
            xml = xml.replace(usual, b"http://purl.oclc.org/ooxml/%s/" % schema)
        return xml.replace(b"<workbook ", b'<workbook conformance="strict" ')

    return repacked(xlsx(), strictly, "")


def xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Links")
    sheet.row(_HIDDEN).hidden = True
    for row, column, value, unit, (bottom, right) in _cells():
        shown = xlwt.easyxf(num_format_str=f'0 "{unit}"' if unit else "General")
        if value is not None:
            sheet.write_merge(row, bottom, column, right, value, shown)
    book.save(file)
    return file.getvalue()


def ods():
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Links")
    for unit in ("Gbps", "Mbps"):
        shown = number.NumberStyle(name="N" + unit)
        shown.addElement(number.Number())
        shown.addElement(number.Text(text=" " + unit))
        book.styles.addElement(shown)
        book.styles.addElement(
            style.Style(name=unit, family="table-cell", datastylename="N" + unit)
        )
    for row, column, value, unit, (bottom, right) in _cells():
        if column == 0:
            cells = table.TableRow(visibility="collapse" if row == _HIDDEN else "visible")
            sheet.addElement(cells)
        about = {"numberrowsspanned": bottom - row + 1, "numbercolumnsspanned": right - column + 1}
        about |= {"valuetype": "float", "value": value} if isinstance(value, int) else {}
        about |= {"stylename": unit} if unit else {}
        cell = table.CoveredTableCell() if value is None else table.TableCell(**about)
        if value is not None:
            cell.addElement(text.P(text=str(value)))
        cells.addElement(cell)
    rest = table.TableRow(numberrowsrepeated=2**20)
    rest.addElement(table.TableCell(numbercolumnsrepeated=2**14))
    sheet.addElement(rest)
    book.spreadsheet.addElement(sheet)
    book.write(file := io.BytesIO())
    return file.getvalue()


WORKBOOKS = {"xlsx": xlsx(), "strict": strict_xlsx(), "xls": xls(), "ods": ods()}
