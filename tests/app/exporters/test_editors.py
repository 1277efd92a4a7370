"""Editing the text of XER and Microsoft Project XML, which needs no Java."""

import re

from hypothesis import given, settings
from hypothesis import strategies as st

from app.exporters.write_back.mspdi import MspdiEditor
from app.exporters.write_back.xer import XerEditor
from app.importers.planning.marks import Mark, mark_in
from tests.app.importers.builders import msp_task, mspdi, p6_project, p6_task, xer


def test_only_the_imported_project_of_an_xer_is_edited():
    tasks = [p6_task(1, 1), p6_task(2, 1, project=2, task_code="A1")]
    editor = XerEditor(xer(tasks, projects=[p6_project(1), p6_project(2)]).encode(), "utf-8", "P1")
    editor.mark("A1", "here")
    assert b"\r\n%R\t1\t1\t1\t\t\there\t\r\n%E" in editor.content()


def test_new_elements_keep_the_schemas_order_the_prefix_and_a_used_field():
    used = "<FieldID>188744016</FieldID><Value>mine</Value>"
    source = mspdi(
        msp_task(1, 1, CalendarUID=-1, Notes="a &gt; b", ExtendedAttribute=used, Baseline="")
    )
    editor = MspdiEditor(re.sub(r"<(/?)(?=\w)", r"<\1p:", source).encode(), "utf-8")
    editor.constrain("1", mark_in("Held until 2027-03-09 08:00").until)
    editor.mark("1", "ours")
    text = editor.content().decode()
    assert re.findall(r"<(?:p:)(\w+)", text.partition("</p:DurationFormat>")[2]) == [
        *("ConstraintType", "CalendarUID", "ConstraintDate", "Notes"),
        *("ExtendedAttribute", "FieldID", "Value") * 2,
        "Baseline",
    ]
    assert text.index("<p:FieldName>Text29<") < text.index("<p:Calendars>")


@settings(derandomize=True, deadline=None, database=None, max_examples=30)
@given(until=st.datetimes(), own=st.none() | st.datetimes())
def test_a_mark_is_read_as_it_was_written(until, own):
    to_minutes = {"second": 0, "microsecond": 0, "fold": 0}
    mark = Mark("Held until", until.replace(**to_minutes), own and own.replace(**to_minutes))
    assert mark_in(str(mark)) == mark
