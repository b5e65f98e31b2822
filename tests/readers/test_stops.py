"""A stop names every option that the file needs, and only options that work."""

import numpy as np
import pytest

from symfix import ReadError

CONTACTS = [(1, 2), (2, 3), (3, 1), (2, 1), (3, 4), (2, 3)]


def stop(read, text, **options):
    with pytest.raises(ReadError) as error:
        read(text, **options)
    assert type(error.value) is ReadError
    return str(error.value)


@pytest.mark.parametrize("line", ["{t}0 {u} {v}", "138569198{t} {u} {v} 5A 5B", "{t} {u} {v}"])
def test_a_list_of_contacts_is_no_weighted_list(read, drawn, line):
    times = [1, 1, 2, 2, 3, 7]
    rows = (line.format(t=t, u=u, v=v) for t, (u, v) in zip(times, CONTACTS, strict=True))
    said = stop(read, text := "\n".join(rows))
    assert all(flag in said for flag in ("--end-columns 2,3", "--unweighted", "--repeated add"))
    graph = read(text, end_columns=(2, 3), unweighted=True, repeated="add")
    assert drawn(graph) == "1-2:2, 1-3, 2-3:2, 3-4"


def test_four_options_in_one_stop(read, drawn):
    text = "from;to;km / a;b;1,234 / a;b;2 / b;c;1 / x;y;1"
    said = stop(read, text)
    for flag in ("--weight-column km", "--decimal comma", "--repeated add", "--largest-component"):
        assert flag in said
    options = {"weight_column": "km", "decimal": "point", "repeated": "add"}
    assert drawn(read(text, **options, largest_component=True)) == "a-b:1236, b-c"


def test_a_fault_behind_a_doubt_is_named_too(read):
    said = stop(read, "*Vertices 2 / *Edges :1 / 1 2 / *Edges :2 / 1 9")
    assert "with --relation 2: On line 5, node 9" in said


@pytest.mark.parametrize("text", ["a b 2 / b a 1 / b c 1", "a b 2 / a b 2 / b c 1 / b c 3"])
def test_unequal_repeats_are_not_offered_to_count_once(read, text):
    said = stop(read, text)
    assert "--repeated add" in said and "--repeated once" not in said


def test_weights_from_repeats_are_called_so(read):
    notes = read("from,to,year / a,b,2020 / a,b,2021", repeated="add").graph["notes"]
    assert "weights from the number of repeats" in notes


def test_a_node_that_nothing_replaces_is_noted(read):
    notes = read("r a / a b / b a", directed=True).graph["notes"]
    assert "replaces 'r'" in notes and "1/3" in notes and "--largest-component" in notes
    for text in ("r a / s a", "r s / s r / s a"):
        assert "replaces" not in read(text, directed=True).graph["notes"]


def test_the_columns_that_a_stop_suggests_are_those_that_share_their_names(read):
    contacts = "140 A B / 160 B C / 180 A D"
    with pytest.raises(ReadError, match="--end-columns 2,3"):
        read(contacts)
    assert sorted(read(contacts, end_columns=(2, 3), unweighted=True)) == [*"ABCD"]


@pytest.mark.parametrize("name", ["directed", "input_format"])
def test_an_array_is_no_option(read, name):
    assert "is array([0, 1]); give" in stop(read, "a b", **{name: np.arange(2)})
