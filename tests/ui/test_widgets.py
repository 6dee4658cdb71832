"""An input that outlived its field would hand what was typed to the next one."""

import ast

from planner.runtime.folders import PACKAGE_FOLDER

INPUTS = {
    "checkbox", "date_input", "file_uploader", "multiselect", "number_input", "pills", "radio",
    "segmented_control", "selectbox", "slider", "text_area", "text_input", "time_input", "toggle",
}  # fmt: skip
# These keys hold the user's own choices, or what is on show. No job takes anything from them.
NOT_A_JOBS = {
    "'drawing'", "'show_stages'", "'stage'", "'drone_name'", "'drone_flown_by'",
    "f'adding_{openings}'", "f'export_{own}_{name}'",
}  # fmt: skip


def untied_inputs(source):
    """The labels of the inputs whose key comes from neither `bound` nor `desk.key`."""
    nodes = list(ast.walk(ast.parse(source)))
    tied_names = {
        name.id
        for node in nodes
        if isinstance(node, ast.Assign) and "desk.key(" in ast.unparse(node.value)
        for name in ast.walk(node.targets[0])
        if isinstance(name, ast.Name)
    }
    for node in nodes:
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in INPUTS:
            given = {keyword.arg: ast.unparse(keyword.value) for keyword in node.keywords}
            key = given.get("key", "")
            is_ours = ast.unparse(node.func).startswith("controls.")  # which is bound inside
            if not (
                is_ours or None in given or "desk.key(" in key or key in tied_names | NOT_A_JOBS
            ):
                yield ast.unparse(node.args[0])


def test_an_input_with_no_key_or_a_fixed_one_is_found():
    source = "st.toggle('A'); st.toggle('B', key='b'); st.toggle('C', key=desk.key('c'))"
    assert list(untied_inputs(source)) == ["'A'", "'B'"]


def test_every_input_of_the_plan_page_is_tied_to_the_job_and_the_field_on_show():
    ui = PACKAGE_FOLDER / "ui"
    paths = [*ui.glob("*.py"), *ui.glob("plan/*.py")]
    found = [label for path in paths for label in untied_inputs(path.read_text("utf-8"))]
    # These choose only what to look at: settings, a sortie's heights and the record's dates.
    assert sorted(found) == ["'Group'", "'Height profile'", "label"]
