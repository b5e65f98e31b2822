"""The text formats with a syntax of their own, and their dialects."""

import pytest

from symfix import ReadError, read_graph

GML = "graph [ node [ id 1 ] node [ id 2 ] %s ]"
EDGE = "edge [ source 1 target 2 %s ] "
GRAPHML = (
    '<graphml>%s<graph edgedefault="undirected"><node id="a"/><node id="b"/>%s</graph></graphml>'
)
GEXF = (
    '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="undirected">%s<nodes>'
    '<node id="0" label="a"/><node id="1" label="b"/></nodes><edges>%s</edges></graph></gexf>'
)
MARKET = "%%MatrixMarket matrix "
RELATIONS = '*Vertices 3 / *Arcs :1 "kin" / 1 2 / *Arcs :2 "trade" / 2 3 5'
ELEMENTS = (
    '[{"data": {"id": "a"}}, {"data": {"source": "a", "target": "b"}}, {"data": {"id": "b"}}, '
    '{"data": {"id": "c"}}]'
)

READ = [
    (GML % (EDGE % ""), "1-2"),
    (GML % (EDGE % "" * 2), "1-2"),
    (GML % ("multigraph 1 " + EDGE % "weight 0.1" * 2), "1-2:1/5"),
    (GML % ("directed 1 " + EDGE % 'value "1/3" graphics [ width 9 ]'), "1>2:1/3"),
    (
        '# c / Creator "x" / graph / [ node [ id 1 label "Å" ] '
        'node [ id 2 label "&#197;&amp;]" ] ]',
        "Å, Å&]",
    ),
    ('graph [ node [ id 1 label "x" ] node [ id 2 label "x" ] ' + EDGE % "" + "]", "1-2"),
    (GRAPHML % ("", '<node id="c"/><edge source="a" target="b" directed="true"/>'), "a>b, c"),
    (
        GRAPHML
        % (
            '<key id="k" for="edge" attr.name="Weight"><default>0.1</default></key>',
            '<edge source="a" target="b"/>'
            '<edge source="b" target="b"><data key="k">2</data></edge>',
        ),
        "a-b:1/10, b-b:2",
    ),
    (
        ' / <?xml version="1.0"?><!DOCTYPE graphml SYSTEM "graphml.dtd"><graphml>'
        '<key id="v" for="node" attr.name="name"/><graph><node id="n0"><data key="v">Ada</data>'
        '</node><node id="n1"/><edge source="n0" target="n1"/></graph></graphml>',
        "Ada-n1",
    ),
    (GEXF % ("", '<edge source="0" target="1" weight="0.1"/>'), "a-b:1/10"),
    (GEXF % ("", '<edge source="1" target="0" type="directed"/>'), "b>a"),
    (
        GEXF
        % (
            '<attributes class="edge"><attribute id="0" title="weight"/></attributes>',
            '<edge source="0" target="1"><attvalues>'
            '<attvalue for="0" value="3"/></attvalues></edge>',
        ),
        "a-b:3",
    ),
    (
        '% c / *Network x / *vertices 3 / 1 "Red Deer" 0.1 0.2 / 2 Elk / *Edges / 1 2 0.1',
        "3, Elk-Red Deer:1/10",
    ),
    ("*Vertices 3 / *Matrix / 0 1 0 / 1 0 2 / 0 2 0", "1-2, 2-3:2"),
    (
        "*Vertices 3 / *Arcs / 1 2 / *Edges / 2 3 2 c Blue / 1 3 c Red",
        "1>2, 1>3, 2>3:2, 3>1, 3>2:2",
    ),
    ("*Vertices 3 / *Arcs / *Edgeslist / 1 2 3", "1-2, 1-3"),
    ("*Vertices 3 1 / *Matrix / 4 5", "1-2:4, 1-3:5"),
    ("*Vertices 2 / *Edges / 1 2 / *Partition p / *Vertices 2 / 1 / 1", "1-2"),
    ("%MatrixMarket matrix coordinate pattern symmetric / % 3 3 2 / 2 1 / 3 2", "1-2, 2-3"),
    (" " + MARKET + "coordinate real symmetric /   3 3 1 /  2 1 0.1", "1-2:1/10, 3"),
    (MARKET + "coordinate real symmetric / % 3 3 2 / 3 3 1 / 2 1 5", "1-2:5, 3-3"),
    (MARKET + "coordinate real symmetric / % 2 2 1 / 2 2 1 / 2 1 5", "1-2:5"),
    (MARKET + "coordinate integer general / 2 2 2 / 1 2 3 / 2 1 3", "1-2:3"),
    (MARKET + "array real symmetric / 3 3 / 0 / 1 / 2 / 0 / 0 / 4", "1-2, 1-3:2, 3-3:4"),
    ("dl n=3 / data: / 0 1 0 1 0 / 2 0 2 0", "1-2, 2-3:2"),
    ('DL N = 2, FORMAT = FM / LABELS: / "Red Deer",N / DATA: / 0 1 / 1 0', "N-Red Deer"),
    ("dl n=2 labels embedded / data: / b a / a 3 0 / b 0 3", "a-b:3"),
    ("dl n=3 format=lowerhalf diagonal=absent / data: / 1 / 0 2", "1-2, 2-3:2"),
    ("dl n=2 format=upperhalf / data: / 0 1 / 5", "1-2, 2-2:5"),
    ("dl n=3 format=edgelist1 / labels embedded: / data: / a b 0.5 / b c", "a>b:1/2, b>c"),
    ("dl n=4 format=nodelist1 / labels: / a b c d / data: / 1 2 3", "a>b, a>c, d"),
    ("dl n=3 format=nodelist1 / data: / 1 2 3 / 2 1 / 3 1", "1-2, 1-3"),
    ("dl n=3 format=el1 labels embedded / data: / Al Bo / bo Cy / CY al", "Al>Bo, Bo>Cy, Cy>Al"),
    ("dl n=2 format=el1 / labels: / a A / labels embedded / data: / A a", "A>a"),
    ("dl n=2 labels embedded / data: / elm oak / Oak 3 0 / Elm 0 3", "Elm-Oak:3"),
    ("Two friends /  / *Vertices 2 / *Edges / 1 2", "1-2"),
    (MARKET + "coordinate unsigned-integer symmetric / 2 2 1 / 2 1 3", "1-2:3"),
    (GML % ("directed 1 " + EDGE % "directed 0"), "1-2"),
    (GML % ("directed 0 " + EDGE % "directed 1"), "1>2"),
    (GEXF % ("", '<edge source="0" target="1" kind="x"/><edge source="0" target="1"/>'), "a-b:2"),
    (
        GEXF.replace(' defaultedgetype="undirected"', "")
        % ("", '<edge source="0" target="0" type="directed"/><edge source="0" target="1"/>'),
        "a>a, a>b, b>a",
    ),
    (GRAPHML % ("", '<node id=""/><edge source="a" target=""/>'), "-a, b"),
    (GRAPHML % ("", '<node id="a "/><edge source="a " target="b"/>'), "a, a -b"),
    (GRAPHML % ("", '<node id="c "/><edge source="c" target="b"/>'), "a, b-c"),
    (
        '{"elements": {"nodes": [{"data": {"id": "2"}}, {"data": {"id": "0"}}, '
        '{"data": {"id": "1"}}], "edges": [{"data": {"source": 2, "target": 0}}]}}',
        "0-2, 1",
    ),
    (f'{{"elements": {ELEMENTS}}}', "a-b, c"),
    (ELEMENTS, "a-b, c"),
    (
        '{"options": {"type": "mixed", "multi": true}, "edges": [{"source": "a", "target": "b"}, '
        '{"source": "a", "target": "b"}, {"source": "b", "target": "c", "undirected": true}]}',
        "a>b:2, b>c, c>b",
    ),
    ('{"graph": {"nodes": {"a": {}, "b": {}}, "edges": [{"source": "b", "target": "a"}]}}', "b>a"),
    ('{"graphs": [{"directed": false, "edges": [{"source": "b", "target": "a"}]}]}', "a-b"),
    ("Bw", "0-1, 0-2, 1-2"),
    (">>sparse6<<:A_", "0-1:3"),
    ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}', "a-b"),
    (
        '{"nodes": [{"id": 2}, {"id": 0}, {"id": 1}], "edges": [{"source": 0, "target": 1}]}',
        "0-1, 2",
    ),
    (
        '{"nodes": [{"name": "a"}, {"name": "b"}], '
        '"links": [{"source": 1, "target": 0, "value": 0.1}]}',
        "a-b:1/10",
    ),
    ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": "a", "target": "b"}]}', "a-b"),
    (
        '{"directed": true, "edges": [], "links": [{"from": "a", "to": "b", "weight": "1/3"}]}',
        "a>b:1/3",
    ),
    ('{"elements": {"edges": [{"data": {"source": "a", "target": "b", "weight": 2}}]}}', "a-b:2"),
    ('{"nodes": ["a", "b", "c"], "edges": [["a", "b", 1e-1]]}', "a-b:1/10, c"),
    ('[["a", "b", {"weight": 2}], ["b", "c", {}]]', "a-b:2, b-c"),
    ('{"vertices": ["a", "b", "c"], "edges": [["a", "b"]]}', "a-b, c"),
    ('{"graph": {"directed": true}, "edges": [["b", "a"]]}', "b>a"),
    ('{"options": {"type": "directed"}, "edges": [["b", "a"]]}', "b>a"),
    ('[{"from": "b", "to": "a", "Type": "Directed", "properties": {"weight": 2}}]', "b>a:2"),
    (GML % (EDGE % "value 2 directed 1"), "1>2:2"),
    ("[[0, 0.5], [0.5, 0]]", "0-1:1/2"),
    ('[["a", "b"], ["b", "c"]]', "a-b, b-c"),
]


@pytest.mark.parametrize(("text", "expected"), READ)
def test_read_without_options(read, drawn, text, expected):
    assert drawn(read(text)) == expected


def test_repeated_gml_edges_are_named_and_can_be_added(read, drawn):
    text = GML % (EDGE % "" * 2)
    assert "(1–2)" in read(text).graph["notes"]
    assert drawn(read(text, repeated="add")) == "1-2:2"


def test_the_labels_that_yed_draws(read, drawn):
    node = (
        "<node id='%s'><data><y:ShapeNode><y:NodeLabel>%s</y:NodeLabel></y:ShapeNode></data></node>"
    )
    label = "<data><y:PolyLineEdge><y:EdgeLabel>5</y:EdgeLabel></y:PolyLineEdge></data>"
    edge = f"<edge source='n0' target='n2'>{label}</edge>"
    text = f"<graphml><graph>{node % ('n0', 'Oak')}{node % ('n2', 'Elm')}{edge}</graph></graphml>"
    with pytest.raises(ReadError, match="--weight-column yed_label"):
        read(text)
    assert drawn(read(text, weight_column="yed_label")) == "Elm-Oak:5"


def test_ids_that_differ_by_a_space_are_noted(read):
    assert "a/'a '" in read(GRAPHML % ("", '<node id="a "/>')).graph["notes"]


def test_an_array_is_stored_by_columns(read, drawn):
    assert (
        drawn(read(MARKET + "array real general / 2 2 / 0 / 1 / 4 / 0", directed=True))
        == "1>2:4, 2>1"
    )


def test_an_xml_file_names_its_own_encoding(read, drawn):
    text = '<?xml version="1.0" encoding="%s"?>' + GRAPHML % ("", '<node id="Łódź"/>')
    for encoding in ("ISO-8859-2", "UTF-16"):
        assert drawn(read((text % encoding).encode(encoding))) == "a, b, Łódź"


@pytest.mark.parametrize(
    ("text", "relation", "expected"),
    [
        (RELATIONS, "trade", "1, 2>3:5"),
        (RELATIONS, 1, "1>2, 3"),
        ("*Vertices 2 / *Edges / 1: 1 2 3 / 2: 1 2 4", 2, "1-2:4"),
        ("*Network A / *Vertices 1 / *Network B / *Vertices 2 / *Edges / 1 2", "B", "1-2"),
        ("dl n=2 nm=2 / matrix labels: / kin,trade / data: / 0 1 1 0 / 0 2 2 0", "TRADE", "1-2:2"),
        ("dl n=2 nm=2 format=el1 / data: / 1 2 3 / ! / 1 2 4", "2", "1>2:4"),
        ("A_ / Bw", 1, "0-1"),
        (GML % "" + GML % (EDGE % ""), 2, "1-2"),
        (GRAPHML % ('<graph id="G"><node id="x"/></graph>', ""), "G", "x"),
        ('{"edges": [["a", "b"]], "links": [["c", "d"]]}', "links", "c-d"),
    ],
)
def test_several_networks_need_a_choice(read, drawn, text, relation, expected):
    with pytest.raises(ReadError, match=r"relation=.*\(--relation"):
        read(text)
    assert drawn(read(text, relation=relation)) == expected
    with pytest.raises(ReadError, match="does not pick"):
        read(text, relation="absent")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (GML % " / edge [ source 1 target 3 ]", "line 2, an edge ends at '3'"),
        (GML % " / node [ id 1 ]", "line 2, the node '1' is declared a second time"),
        (GML % (EDGE % "weight 1 weight 2"), "more than one value"),
        (GML % (EDGE % "km 4"), "--weight-column km"),
        (GML % "egde [ source 1 target 2 ]", "no edge"),
        ("graph [ / node [ id 1 ]", "cut short"),
        (GRAPHML % ("", " / <hyperedge/>"), "line 2, there is a hyperedge"),
        (GRAPHML % ("", '<node id="c"><graph><node id="d"/></graph></node>'), "nested"),
        (GRAPHML % ("", " /  / <edge>"), "line 3, the XML is damaged"),
        ('<?xml version="1.0"?><html/>', "not graphml"),
        (GRAPHML % ("", '<node id=""/><edge source="a"/>'), "lacks its source or its target"),
        ("% sym positive / % 9 3 3 / 1 2 / 2 3", "cut short"),
        ("*Vertices 2 / *Edges / 1 3", "line 3, node 3 is not among"),
        ("*Vertices 2 / *Edges / 1 2 heavy", "line 3, the weight 'heavy'"),
        ("*Vertices 2 / *Triangles / 1 2", "'*triangles' is unknown"),
        ("*Vertices 2 / *Matrix / 0 1 / 1", "line 4"),
        ("*Vertices 2 / *Matrix / 0 4 / 1 0", "not symmetric"),
        (MARKET + "coordinate pattern symmetric / 3 3 3 / 2 1 / 3 2", "3 entries are declared"),
        (MARKET + "coordinate pattern symmetric / 2 1 / 3 2", "size of the matrix"),
        (MARKET + "coordinate pattern symmetric / 2 2 1 / 0 1", "line 3, node 0"),
        (MARKET + "coordinate pattern general / 2 3 1 / 1 2", "square"),
        (MARKET + "coordinate pattern general / 2 2 1 / 1 2", "--directed"),
        (MARKET + "coordinate complex general / 2 2 1 / 1 2 1 1", "banner"),
        ("dl n=3 / data: / 0 1 0 / 1 0 / 0 1 0", "Line 4"),
        ("dl nr=2 nc=3 / data: / 0 1 0 / 1 0 1", "two-mode"),
        ("dl n=2 format=blockmatrix / data: / 1", "blockmatrix"),
        ("dl n=2 / symetric / data: / 0 1 1 0", "line 2"),
        ('{"nodes": [{"id": 1}], "adjacency": [[]]}', 'no list of "edges" or "links"'),
        ('{"links": [{"a": 1, "b": 2}]}', "edge 1"),
        ('{"links": [{"source": 1, "target": 2, "weight": NaN}]}', "'NaN'"),
        ('{"links": [], "links": [["a", "b"]]}', "two values"),
        ('{"links": [ / ["a", "b"], / ]}', "line 3"),
        (
            GML % (EDGE % "directed 1" + " / edge [ source 2 target 2 ]"),
            "line 2, an edge states no",
        ),
        ("/* by igraph */ / graph { / 0 -- 1; / }", "DOT"),
        ("digraph G { a -> b }", "DOT"),
        ("", "empty"),
        ("# only a comment", "empty"),
    ],
)
def test_refused(read, text, said):
    with pytest.raises(ReadError) as error:
        read(text)
    assert said in str(error.value)


def test_a_format_that_would_pass_for_an_edge_list_is_refused_by_its_suffix(tmp_path, drawn):
    (path := tmp_path / "weighted.lgl").write_text("# a\nb 2\nc 3\n")
    with pytest.raises(ReadError, match="LGL"):
        read_graph(path)
    assert drawn(read_graph(path, input_format="edgelist")) == "2-b, 3-c"


def test_the_format_can_be_overridden(read, drawn):
    assert drawn(read("graph [ / [ x", input_format="edgelist")) == "[-graph, [-x"


@pytest.mark.parametrize("option", [{"header": True}, {"delimiter": "tab"}, {"weight_column": 3}])
def test_options_for_tables_are_refused_elsewhere(read, option):
    with pytest.raises(ReadError, match="has no meaning for this Pajek file"):
        read("*Vertices 2 / *Edges / 1 2", **option)


def test_a_dl_size_that_counts_two_spellings_makes_no_further_node(read):
    ring = "format=el1 / labels embedded / data: / Ann Bob / bob Cy / Cy Ann"
    graph = read(f"dl n=4 {ring}")
    assert list(graph) == ["Ann", "Bob", "Cy"] and "letter case" in graph.graph["notes"]
    assert len(read(f"dl n=5 {ring}")) == 5
