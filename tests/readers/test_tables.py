"""Edge lists and matrices as people type and save them."""

import gzip
from fractions import Fraction

import pytest

from symfix import ReadError

READ = [
    # Delimiters, and names that must not be cut short.
    ("a b / b c", "a-b, b-c"),
    ("a,b / b,c", "a-b, b-c"),
    ("a, b / b , c", "a-b, b-c"),
    ("a|b|2 / b|c|3", "a-b:2, b-c:3"),
    ("1\t2 3 / 2\t3 4", "1-2:3, 2-3:4"),
    ("hub x#1 / hub x#2", "hub-x#1, hub-x#2"),
    ("Red Deer,Elk", "Elk-Red Deer"),
    ("Red Deer\tRoe Deer / Elk\tRoe Deer", "Elk-Roe Deer, Red Deer-Roe Deer"),
    ('"Red Deer" Elk 2 / Elk "Doe, J" 3', "Doe, J-Elk:3, Elk-Red Deer:2"),
    ('"Doe, J","Roe ""R""" / "Doe, J",Elk', 'Doe, J-Elk, Doe, J-Roe "R"'),
    ("Doe, J;Roe, K;0,5 / Roe, K;Poe, L;2", "Doe, J-Roe, K:1/2, Poe, L-Roe, K:2"),
    ('"#a",b / b,c', "#a-b, b-c"),
    ("sep=; / a;b,c / b,c;d", "a-b,c, b,c-d"),
    ("Zoe\u0308,Red\xa0Deer / Zoë,Elk / Red Deer,Elk", "Elk-Red Deer, Elk-Zoë, Red Deer-Zoë"),
    ("candle wick", "candle-wick"),
    ("dl n / n graph", "dl-n, graph-n"),
    ("graph node / node edge", "edge-node, graph-node"),
    # Ids are names.
    ("10 20 / 20 30", "10-20, 20-30"),
    ("01 1 / 1 2", "01-1, 1-2"),
    ("1.1 1.10 / 1.10 2 / 2 3", "1.1-1.10, 1.10-2, 2-3"),
    ("1.000e+00 2.000e+00 5.000e-01 / 2.000e+00 3.000e+00 1.000e+00", "1-2:1/2, 2-3"),
    # Headers, titles and comments.
    ("from,to,kind,weight / a,b,kin,3", "a-b:3"),
    ("WEIGHT;TARGET;SOURCE / 2;a;b", "a-b:2"),
    ("Groomer,Groomed,Count / a,b,3 / b,c,4", "a-b:3, b-c:4"),
    ("animal_1,animal_2 / a,b / b,c", "a-b, b-c"),
    ("node1,node2 / node3,node4", "node1-node2, node3-node4"),
    ("u v / v w", "u-v, v-w"),
    ("tail head 3 / head leg 2", "head-leg:2, head-tail:3"),
    ("id1,id2,start,end / a,b,5,9 / b,c,6,7", "a-b, b-c"),
    ("Giver Taker / 1 2 / 2 3", "1-2, 2-3"),
    (",source,target,weight / 0,1,2,5 / 1,2,3,4 / 2,3,1,2", "1-2:5, 1-3:2, 2-3:4"),
    ('"from" "to" / "1" "a" "b" / "2" "b" "c"', "a-b, b-c"),
    ("#,source,target / 1,a,b / 2,b,c", "a-b, b-c"),
    ("# source,target,year,weight / a,b,1999,2", "a-b:2"),
    ("Dolphins, 2003 / by the bay /  / source target / a b / b c", "a-b, b-c"),
    ("Dolphin network / source target / a b / b c", "a-b, b-c"),
    ("Grooming,, / ,, / a,b,1 / b,c,2", "a-b, b-c:2"),
    ("Grooming in 2020 / Groomer Groomed Count / a b 3 / b c 4", "a-b:3, b-c:4"),
    ("A,B,weight / 0,1,1 / 2,0,1 / 2,1,0", "0-1, 0-2"),
    ("My first network / 1 2 / 2 3 / 3 4", "1-2, 2-3, 3-4"),
    (",,, / ,source,target, / ,a,b, / ,,, / ,b,c,", "a-b, b-c"),
    ('source,target,note / a,b,"two / lines" / b,c,', "a-b, b-c"),
    ("source,target,year / a,b,1999 / b,c,2001", "a-b, b-c"),
    ("a b 2 2024-01-05 / b c 3 2024-01-06", "a-b:2, b-c:3"),
    ("a b {} / b c {'weight': 0.1, 'kind': 'x, y'}", "a-b, b-c:1/10"),
    ("(0, 0) (0, 1) {'weight': Fraction(1, 3)}", "(0, 0)-(0, 1):1/3"),
    ("a b {'weight': np.float64(0.5)}", "a-b:1/2"),
    ("a,b,{'weight': 2, 'km': 7} / b,c,{}", "a-b:2, b-c"),
    ("Red Deer\tElk\t{'weight': 2}", "Elk-Red Deer:2"),
    ("(0, 0), (0, 1), {'weight': 2}", "(0, 0)-(0, 1):2"),
    ("a\tb {'weight': 2} / b c\t{'weight': 3}", "a-b:2, b-c:3"),
    ("# Directed graph / b a {}", "b>a"),
    ("Individual,Partner / a,b / b,c", "a-b, b-c"),
    ("Grooming directed at calves / from to / a b", "a-b"),
    # What R and pandas add: row numbers, sorted or not, and headings that say nothing.
    ('"from" "to" / "7" "a" "b" / "2" "b" "c"', "a-b, b-c"),
    ('"from" "to" "weight" / "7" 1 2 5 / "2" 2 3 4', "1-2:5, 2-3:4"),
    ('"from" "to" / "1" 5 6 / "2" 6 7', "5-6, 6-7"),
    ("  from to / 0 a b / 1 b c", "a-b, b-c"),
    ('"eater" "eaten" / "1" "a" "b" / "2" "b" "c"', "a-b, b-c"),
    (",eater,eaten / 0,a,b / 1,b,c", "a-b, b-c"),
    ("V1,V2,V3 / a,b,2 / b,c,3", "a-b:2, b-c:3"),
    ("0,1,2 / a,b,2 / b,c,3", "a-b:2, b-c:3"),
    (",0,1 / 0,0,1 / 1,1,2 / 2,2,3", "0-1, 1-2, 2-3"),
    ("1E+00 2 / 2E+00 3 / 3E+00 1", "1-2, 1-3, 2-3"),
    ("0 1 2 / 0 2 3 / 0 3 4 / 1 4 1 / 1 3 2", "0-1:2, 0-2:3, 0-3:4, 1-3:2, 1-4"),
    ("1e+05 2 / 2 3 / 3 100000", "100000-2, 100000-3, 2-3"),
    ("1 2 5 / 2 3 6 / 3 4 7 / 4 1 8", "1-2:5, 1-4:8, 2-3:6, 3-4:7"),
    ("1F 2F 0.5 / 2F 4F 2 / 3F 4F 3", "1F-2F:1/2, 2F-4F:2, 3F-4F:3"),
    ("a b True / b c False / c a True", "a-b, a-c"),
    ("from,to,r,g,b / a,b,255,0,0", "a-b"),
    # SNAP, KONECT and Gephi say which way edges go.
    ("# Directed graph / # Nodes: 3 Edges: 2 / # FromNodeId\tToNodeId / 0\t1 / 2\t0", "0>1, 2>0"),
    ("% asym positive / % 3 3 3 / 1 2 1 1082040961 / 1 2 1 1082040999 / 2 1 1 5", "1>2:2, 2>1, 3"),
    ("% bip unweighted / 1 1 / 2 1", "L1-R1, L2-R1"),
    ("Source,Target,Type / a,b,Directed / b,c,Undirected", "a>b, b>c, c>b"),
    # Weights.
    ("a b 0.1 / b c 1/3 / c d 1e-3 / d e 2.50", "a-b:1/10, b-c:1/3, c-d:1/1000, d-e:5/2"),
    ("a b 0,5 / b c 1,250", "a-b:1/2, b-c:5/4"),
    ("a;b;1.234,5", "a-b:2469/2"),
    ("a b 1.234", "a-b:617/500"),
    ("a b 0 / b c 1 / c c 2", "a, b-c, c-c:2"),
    # Repeats.
    ("a b / a b / b c", "a-b, b-c"),
    ("a b 2 / b a 2 / b c 3 / c b 3.0", "a-b:2, b-c:3"),
    # Matrices.
    ("0 1 / 1 0", "0-1"),
    ("0 1 2 / 1 0 3 / 2 3 0", "0-1, 0-2:2, 1-2:3"),
    ("0 1 2 / 1 2 3 / 2 0 1", "0-1:2, 0-2, 1-2:3"),
    ("0 1 0 / 1 0 0 / 0 0 0", "0-1, 2"),
    ("0.5 0.5 / 0.5 0.5", "0-0:1/2, 0-1:1/2, 1-1:1/2"),
    ("1 1 0 0 / 1 0 1 0 / 0 1 0 1 / 0 0 1 0", "0-0, 0-1, 1-2, 2-3"),
    ("0,1,1 / 1,0,0 / 1,0,0", "0-1, 0-2"),
    ("0 0,5 0 / 0,5 0 1 / 0 1 0", "0-1:1/2, 1-2"),
    (",a,b / a,0,2 / b,2,0", "a-b:2"),
    ("name;c;a;b / a;0;0;2 / b;3;2;0 / c;0;0;3", "a-b:2, b-c:3"),
    ("a b c / a 0 1 0 / b 1 0 1 / c 0 1 0", "a-b, b-c"),
    ("\ta\tb\tc / a\t-\t1\t / b\t1\t-\t1 / c\t\t1\t-", "a-b, b-c"),
    ("a,b,c / 0,1,0 / 1,0,1 / 0,1,0", "a-b, b-c"),
    ("a,0,1,0 / b,1,0,1 / c,0,1,0", "a-b, b-c"),
    (",0,1,2 / 0,0,1,0 / 1,1,0,1 / 2,0,1,0", "0-1, 1-2"),
    ("0,1,2 / 0,1,0 / 1,0,1 / 0,1,0", "0-1, 1-2"),
    ("5,7,9 / 0,1,0 / 1,0,2 / 0,2,0", "5-7, 7-9:2"),
    ("5,0,1,0 / 7,1,0,2 / 9,0,2,0", "5-7, 7-9:2"),
    ("1F,2F,3M / 0,1,0 / 1,0,2 / 0,2,0", "1F-2F, 2F-3M:2"),
    (",0.5,2 / 0.5,, / 2,,", "0-1:1/2, 0-2:2"),
    (",7,9 / 7,0,1 / 9,1,0", "7-9"),
    ('"","Red.Deer","X7" / "Red Deer",0,1 / "7",1,0', "7-Red Deer"),
    ('"","V1","V2" / "1",FALSE,TRUE / "2",TRUE,FALSE', "1-2"),
    (",a,b / 0,0,1 / 1,1,0", "a-b"),
    ("Grooming,, / ,a,b / a,0,2 / b,2,0", "a-b:2"),
    ("Grooming matrix 2020 / 0 1 0 / 1 0 1 / 0 1 0", "0-1, 1-2"),
    (",source,target / source,0,2 / target,2,0", "source-target:2"),
    ("Who meets whom here / 0 1 0 / 1 0 1 / 0 1 0", "0-1, 1-2"),
]


@pytest.mark.parametrize(("text", "expected"), READ)
def test_read_without_options(read, drawn, text, expected):
    assert drawn(read(text)) == expected


# A file, the options that settle it, their flag, and the graph then.
SETTLED = [
    ("0 4 / 1 0", {"directed": True}, "--directed", "0>1:4, 1>0"),
    ("0 4 / 1 0", {"symmetrise": "mean"}, "--symmetrise", "0-1:5/2"),
    ("0 4 / 1 0", {"symmetrise": "min"}, "--symmetrise", "0-1"),
    ("0 4 / 1 0", {"symmetrise": "sum"}, "--symmetrise", "0-1:5"),
    ("0 4 2 / 0 0 1 / 0 0 0", {"symmetrise": "max"}, "--symmetrise", "0-1:4, 0-2:2, 1-2"),
    ("0 4 / 1 0", {"input_format": "edgelist"}, "--input-format edgelist", "0-1, 0-4"),
    ("1 1 / 1 1", {"input_format": "matrix"}, "--input-format matrix", "0-0, 0-1, 1-1"),
    ("1 2 3 / 2 3 1 / 3 1 2", {"input_format": "edgelist"}, "edgelist", "1-2:3, 1-3:2, 2-3"),
    ("a b / b a / b c", {"directed": True}, "--directed", "a>b, b>a, b>c"),
    ("a b / b a / b c", {"repeated": "once"}, "--repeated once", "a-b, b-c"),
    ("a b 4 / b a 1", {"repeated": "add"}, "--repeated add", "a-b:5"),
    ("a b 4 / b a 0", {"symmetrise": "mean"}, "--symmetrise", "a-b:2"),
    ("a b 2 / a b 2", {"repeated": "once"}, "--repeated once", "a-b:2"),
    ("a b 2 / a b 1/2", {"repeated": "add"}, "--repeated add", "a-b:5/2"),
    ("a b 2 7 / b c 3 8", {"weight_column": 4}, "--weight-column", "a-b:7, b-c:8"),
    ("a b 1082040961", {"unweighted": True}, "--unweighted", "a-b"),
    ("from,to,km / a,b,7", {"weight_column": "KM"}, "--weight-column km", "a-b:7"),
    ("from,to,count,strength / a,b,7,2", {"weight_column": "strength"}, "--weight-", "a-b:2"),
    ("a b -1 / b c 0 / c a NA", {"unweighted": True}, "--unweighted", "a-b, a-c"),
    ("a;b;1,234", {"decimal": ","}, "--decimal comma", "a-b:617/500"),
    ("a;b;1,234", {"decimal": "point"}, "--decimal point", "a-b:1234"),
    ("a;b;1.234 / b;c;0,5", {"decimal": "comma"}, "--decimal", "a-b:1234, b-c:1/2"),
    ("a pp b / b pp c", {"end_columns": (1, 3)}, "--end-columns 1,3", "a-b, b-c"),
    ("a -> b", {"end_columns": (1, 3)}, "--end-columns 1,3", "a-b"),
    ("id,who,whom / 1,7,8 / 2,8,9", {"end_columns": ("who", "whom")}, "--end-", "7-8, 8-9"),
    ("source,target / source,a", {"header": False}, "--no-header", "a-source, source-target"),
    ("source,target / source,a", {"header": True}, "--header", "a-source"),
    ("0 1 2 3 / 1 0 5 0 / 2 5 0 1 / 3 0 1 0", {"header": True}, "--header", "1-2:5, 2-3"),
    ("a\t\tb / long\tb", {"delimiter": "space"}, "--delimiter", "a-b, b-long"),
    ("a,1 b / b c / c d / d e", {"delimiter": " "}, "--delimiter space", "a,1-b, b-c, c-d, d-e"),
    ("0,5,6 / 1,5,7 / 2,6,7 / 3,7,8", {"end_columns": (2, 3)}, "2,3", "5-6, 5-7, 6-7, 7-8"),
    ("1 1 2 9 / 2 1 3 8", {"end_columns": (2, 3), "weight_column": 4}, "2,3", "1-2:9, 1-3:8"),
    ("1 0 2 / 2 0 3", {"end_columns": (1, 2)}, "--end-columns", "0-1:2, 0-2:3"),
    ("from to / 7 1 2 / 2 2 3", {"end_columns": (2, 3)}, "--end-columns 2,3", "1-2, 2-3"),
    ("from to / 1 a 5 / 2 a 6", {"end_columns": (1, 2)}, "1,2", "1-a:5, 2-a:6"),
    ("from to weight / 1 5 6 2 / 2 6 7 3", {"end_columns": (2, 3)}, "2,3", "5-6:2, 6-7:3"),
    ("from to / 7 1 2 / 2 1 3", {"end_columns": (1, 2)}, "--end-columns", "1-2:3, 1-7:2"),
    ("name,e1,e2 / a,1,2 / b,2,3 / c,3,4", {"end_columns": (2, 3)}, "2,3", "1-2, 2-3, 3-4"),
    ("0,1,2 / 1,2,3.0 / 3,2,0.5", {"header": True}, "--header", "1-2:3, 2-3:1/2"),
    ("4 4 3 / 1 2 5 / 2 3 1 / 3 4 1", {"header": True}, "--header", "1-2:5, 2-3, 3-4"),
    ("from,to,r / a,b,0.5", {"weight_column": "r"}, "--weight-column r", "a-b:1/2"),
    ("from,to,body_weight / a,b,70", {"unweighted": True}, "--unweighted", "a-b"),
    ("from,to,met / a,b,yes / b,c,no", {"weight_column": "met"}, "--weight-", "a-b, c"),
    ("a,b,\"{'weight': 2}\" / b,c,{}", {"unweighted": True}, "--unweighted", "a-b, b-c"),
    ("# All ties are directed. / b a", {"directed": True}, "--directed", "b>a"),
    ("Directed grooming / from to / b a", {"directed": False}, "--undirected", "a-b"),
    ("a,b / Total,b", {"input_format": "edgelist"}, "edgelist", "Total-b, a-b"),
    (",a,Sum / a,0,1 / Sum,1,0", {"input_format": "matrix"}, "matrix", "Sum-a"),
    ("a b: / b: c", {"input_format": "edgelist"}, "edgelist", "a-b:, b:-c"),
    ("a,b;c / b,c", {"delimiter": "comma"}, "--delimiter comma", "a-b;c, b-c"),
    (b"Zo\xeb a\nZo\xc3\xab b", {"encoding": "latin-1"}, "--encoding", "ZoÃ«-b, Zoë-a"),
]


@pytest.mark.parametrize(("text", "options", "flag", "expected"), SETTLED)
def test_an_ambiguity_names_its_option_in_both_spellings(
    read, drawn, text, options, flag, expected
):
    with pytest.raises(ReadError) as error:
        read(text)
    assert flag in str(error.value)
    assert f"{next(iter(options))}=" in str(error.value)
    assert drawn(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("a b / b a", {"repeated": "add"}, "a-b"),
        ("a b / b a / a b / b a", {"repeated": "add"}, "a-b:2"),
        ("a b 5 / a b 7 / b c 2", {"repeated": "add", "unweighted": True}, "a-b:2, b-c"),
        ("0 4 / 1 0", {"unweighted": True}, "0-1"),
        ("0 2 / 2 0", {"directed": True}, "0>1:2, 1>0:2"),
        ("% sym unweighted / 1 2", {"directed": True}, "1>2, 2>1"),
        ("% asym unweighted / 1 2 / 2 1 / 2 3", {"directed": False}, "1-2, 2-3"),
        ("Eater,Eaten / a,b", {"header": True}, "a-b"),
        ("Title / Eater,Eaten / a,b", {"header": True}, "a-b"),
        ("a b / c d / d e", {"largest_component": True}, "c-d, d-e"),
        ("a b / c d", {"largest_component": True}, "a-b"),
        ("x a / a b / b a", {"largest_component": True, "directed": True}, "a>b, b>a"),
    ],
)
def test_options(read, drawn, text, options, expected):
    assert drawn(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("a b / c / d e", 2),
        ("a b /  / # remark / b c d / c e", 4),
        ("a b 1 / b c / c d 2", 2),
        ("a b / b c 1 / c d 2", 1),
        ("1 2 3 oops / 2 3 1 / 3 4 1", 1),
        ("a,b / b,c / d,", 3),
        ("Red Deer,Elk / Elk Fox / Fox,Owl", 2),
        ("a b 1 / b c x / c d 2", 2),
        ("a b x / b c 1 / c d 2", 1),
        ("a b 1 / b c -2", 2),
        ("a b nan / b c inf", 1),
        ("a b 1/0", 1),
        ("a b 1.2.3", 1),
        ("from,to,weight / a,b,heavy", 2),
        ("from,to,weight / a,b,1 / b,c,", 3),
        ("from,to,weight / a,b,0,5", 2),
        ("from,to,weight / a,b,1 / from,to,weight / b,c,1", 3),
        ("from,to,type / a,b,Directed / b,c,", 3),
        ('from,to,note / a,b,"open / b,c,', 2),
        ("a #b / #b c", 2),
        ("a,b / #N/A,b", 2),
        ("from,to / -,- / 1,2", 2),
        ("a\tb / b\ta 3", 2),
        ("a b {} / b c", 2),
        ("5,7,9,4,6 / 0,1,0,0,2 / 3,0,1,0,0 / 0,1,0,1,0 / 0,0,1,0,1 / 2,0,0,1,0", 1),
        ("(1, 2) / (2, 3)", 1),
        ("a 1 / b {} / b 0", 2),
        ("b,c / a,b # kin", 2),
        (",a,b,All / a,0,1,1 / b,1,0,1 / All,1,1,2", 4),
        ("source,target", 1),
        ("0 1 0 0 / 1 0 1 / 0 1 0 1 / 0 0 1 0", 2),
        ("0 1 1 0 / 1 0 1 0 / 1 1 0 1", 3),
        (",a,b,c / a,0,1,NA / b,1,0,1 / c,NA,1,0", 2),
        (",x,y / a,0,1 / b,1,0", 1),
        (",10,20 / 10,0,1 / 40,1,0", 1),
        (",a,a / a,0,1 / a,1,0", 3),
    ],
)
def test_a_bad_line_is_named(read, text, line):
    with pytest.raises(ReadError, match=rf"[Ll]ine {line}\b"):
        read(text)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("from,to,kind,weight / a,b,kin,3", "weights from the column 'weight'"),
        ("from,to,kind,weight / a,b,kin,3", "Not used: the column 'kind'"),
        ("candle wick", "edge list, 2 nodes, 1 edge, undirected, unweighted"),
        ("a b / a b", "1 pair (a–b). Each counts once; repeated='add' (--repeated add)"),
        ("a b / b a", "both directions"),
        ("Title / from to / a b", "title: line 1, 'Title'"),
        ("a b 0 / a c 1", "leaves out 1 pair"),
        ("a b / c d / d e", "components have 3 and 2 nodes"),
        ("Eater,Eaten / a,b / b,c", "(--header)"),
        ("0,1,2 / 1,2,5 / 2,3,1 / 1,3,4", "headings that pandas gives"),
        ("1,2 / 02,3", "2/02"),
        ("Elk,a / elk,a", "Elk/elk"),
        ("# Nodes: 9 Edges: 1 / 1 2", "declares 9 nodes"),
    ],
)
def test_every_rule_is_noted(read, text, said):
    assert said in read(text).graph["notes"]


def test_what_unweighted_makes_an_edge_of_is_noted(read, drawn):
    graph = read("from,to,weight / a,b,NA / b,c,2 / c,d,FALSE", unweighted=True)
    assert drawn(graph) == "a-b, b-c, d"
    assert "whose weight is 'NA' is an edge" in graph.graph["notes"]


def test_split_decimals_are_not_taken_for_row_numbers(read):
    with pytest.raises(ReadError):
        read("from,to,weight / 1,2,0,5 / 2,3,1,5")


def test_asymmetry_names_a_pair(read):
    with pytest.raises(ReadError, match=r"a→b \(line 2, weight 4\) but b→a \(line 3, weight 1/2\)"):
        read(",a,b / a,0,4 / b,0.5,0", directed=False)


def test_repeats_that_differ_are_never_counted_once(read):
    with pytest.raises(ReadError, match="weights differ"):
        read("a b 1 / a b 2", repeated="once")


def test_a_list_that_is_cut_short(read):
    with pytest.raises(ReadError, match="declares 3 edges, but the file has 2"):
        read("% sym unweighted / % 3 3 3 / 1 2 / 2 3")


def test_types_of_nodes_and_weights(read):
    graph = read("1 2 2.0 / 2 3 0.5")
    assert list(graph) == [1, 2, 3]
    assert [type(w) for *_, w in graph.edges(data="weight")] == [int, Fraction]
    assert graph.degree(2, weight="weight") == Fraction(5, 2)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_endings(read, drawn, encoding, ending):
    data = ending.join(["Source,Target", "Zoë,O’Hara", "", "O’Hara,Šá…b"]).encode(encoding)
    for content in (data, gzip.compress(data)):
        assert drawn(read(content)) == "O’Hara-Zoë, O’Hara-Šá…b"


@pytest.mark.parametrize(
    "options",
    [
        {"repeated": "twice"},
        {"input_format": "csv?"},
        {"directed": "no"},
        {"encoding": "rot13"},
        {"encoding": "none such"},
        {"relation": 1},
        {"weight_column": 9},
        {"weight_column": 1},
        {"end_columns": "12"},
        {"end_columns": (1, 1)},
        {"directed": True, "symmetrise": "max"},
        {"unweighted": True, "weight_column": 3},
    ],
)
def test_options_that_make_no_sense_are_refused(read, options):
    with pytest.raises(ReadError, match=list(options)[-1]):
        read("a b 1", **options)
