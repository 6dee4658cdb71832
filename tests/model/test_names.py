import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.model.names import safe_file_name, spreadsheet_text, unique_file_names, unique_names


@pytest.mark.parametrize("name", ["csb_nm_36", "North 40", "Süd", "北の畑", "Console", "a.b (2)"])
def test_ordinary_names_are_unchanged(name):
    assert safe_file_name(name) == name


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("../x", "_x"),
        ("C:\\fields\\a", "C_fields_a"),
        ("<b>", "_b_"),
        ("..", "field"),
        ("", "field"),
        ("nul", "nul_"),
        ("COM1.old", "COM1_.old"),
        ("end. ", "end"),
        ("--all", "all"),
        ("two\nlines", "two lines"),
        ("Su\u0308d", "Süd"),
    ],
)
def test_unsafe_names_are_mended(name, expected):
    assert safe_file_name(name) == expected


def test_a_long_name_is_cut_to_a_name_of_its_own_that_is_not_cut_again():
    names = [safe_file_name("ü" * 300 + ending) for ending in "ab"]
    assert names[0] != names[1]
    assert [(len(name.encode()), safe_file_name(name)) for name in names] == [
        (99, name) for name in names
    ]


@given(st.lists(st.text(), max_size=6))
def test_any_names_become_distinct_single_files(names):
    files = unique_file_names(names + names)
    assert len({name.casefold() for name in files}) == 2 * len(names)
    assert all(name and not set(name) & set("/\\\0:") and name[0] != "." for name in files)


def test_numbering_leaves_a_name_that_is_already_in_use_alone():
    assert unique_file_names(["a", "A", "a_2", "a/b", "a?b"]) == ["a", "A_3", "a_2", "a_b", "a_b_2"]
    assert unique_names(["Süd", "SÜD"]) == ["Süd", "SÜD (2)"]


@pytest.mark.parametrize(
    ("text", "cell"),
    [("=1+1", "'=1+1"), ("\t@x", "'@x"), ("-2+3", "'-2+3"), ("a\r=1", "a =1"), ("Süd", "Süd")],
)
def test_cells_cannot_run_as_formulas(text, cell):
    assert spreadsheet_text(text) == cell
