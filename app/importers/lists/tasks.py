"""One row of a list as a task."""

import re

from app.importers.clock import DAY, ELAPSED
from app.importers.lists.spans import span_of
from app.importers.lists.table import Table
from app.importers.lists.vocabulary import folded, lookup, unit_in
from app.importers.notes import quoted
from app.importers.schedule import ConstraintKind, Estimate, Progress, Task, constrain

_CONSTRAINT_WORDS: dict[ConstraintKind, str] = {
    "start_after": """start no earlier than, snet, start on or after, cs msoa,
        anfang nicht früher als, début au plus tôt le, no comenzar antes del""",
    "start_on": "must start on, mso, start on, mandatory start, cs mso, cs mandstart",
    "start_before": "start no later than, snlt, start on or before, cs msob",
    "finish_after": "finish no earlier than, fnet, finish on or after, cs meoa",
    "finish_on": "must finish on, mfo, finish on, mandatory finish, cs meo, cs mandfin",
    "finish_before": "finish no later than, fnlt, finish on or before, cs meob",
    "late": "as late as possible, alap, cs alap, so spät wie möglich",
}
_CONSTRAINTS = lookup(_CONSTRAINT_WORDS)
_NOT_A_PART = re.compile(
    "actual|remain|varian|crash|baseline|costper|rate|unit|code|cent|type|acc|slope|%|cumul|total|"
    "optim|pessim|best|worst|^(min|max|low|high)|(min|max|low|high)$"
)
_WORDS = lookup(
    {
        "yes": "yes, y, true, x, 1, ja, oui, sí, sim, да, 是",
        "no": "no, n, false, nein, non, não, nee, нет, 否",
        "milestone": """milestone, start milestone, finish milestone, tt mile, tt finmile,
            meilenstein, jalon, hito, marco, веха, 里程碑""",
        "effort": "level of effort, loe, tt loe, hammock, wbs summary, tt wbs",
        "finished": """finished, complete, completed, done, closed, tk complete, abgeschlossen,
            erledigt, terminé, terminée, completada, terminado, concluída, voltooid, завершена,
            已完成, 完了""",
        "running": """started, in progress, ongoing, running, tk active, in arbeit, en cours,
            en curso, em andamento, в работе, 进行中""",
    }
)


def word_in(table: Table, row: int, meaning: str) -> str | None:
    return _WORDS.get(folded(table.text(row, meaning)))


def read_dates(table: Table, row: int, task: Task) -> None:
    task.start = table.moment(row, "start")
    task.finish = table.moment(row, "finish", closing=True)
    task.not_before = table.moment(row, "not_before")
    task.may_be_held = True
    word = folded(table.text(row, "constraint"))
    if kind := _CONSTRAINTS.get(word or "snet"):
        when = table.moment(row, "constraint_date", closing=kind.startswith("finish"))
        constrain(task, kind, when, table.notes)
    elif not table.is_blank(row, "constraint_date"):
        shown = quoted(table.text(row, "constraint"))
        table.notes.add("constraints_dropped", f"The constraint {shown} is not known.", [task.id])


def read_duration(table: Table, row: int, task: Task, is_summary: bool) -> None:
    spans = {m: table.span(row, m) for m in ("duration", "optimistic", "likely", "pessimistic")}
    planned, least, likely, most = (span and span.amount for span in spans.values())
    if any(span and span.is_elapsed for span in spans.values()):
        task.clock = ELAPSED
    task.is_level_of_effort = word_in(table, row, "type") == "effort"
    planned = planned if likely is None else likely
    if least is not None and most is not None:
        planned = (least + most) / 2 if planned is None else planned
        if not least <= planned <= most:
            raise table.fault(
                row,
                "optimistic" if least > planned else "pessimistic",
                "the optimistic, likely and pessimistic durations must rise. Mend them",
            )
        task.estimate = Estimate(least, planned, most)
    elif (least is not None or most is not None) and not is_summary:
        table.notes.add(
            "estimates_dropped",
            "These activities have only one end of a range, so they get the default range.",
            [task.id],
        )
    if planned is None and _is_milestone(table, row):
        planned = 0
    if planned is None and task.start is not None and task.finish is not None:
        if task.finish < task.start:
            raise table.fault(row, "finish", "the finish lies before the start. Mend one of them")
        planned = table.clock.between(task.start, task.finish)
        if not is_summary:
            message = "These rows give no duration, so the time from start to finish is used."
            table.notes.add("durations_from_dates", message, [task.id])
        if planned == 0 and task.finish - task.start >= DAY:
            planned, task.clock = task.finish - task.start, ELAPSED
    if planned is None and not is_summary and not task.is_level_of_effort:
        column = next((m for m in ("duration", "likely", "finish") if m in table), "optimistic")
        raise table.fault(row, column, "the duration is missing. Give one; 0 is a milestone")
    task.duration = planned or 0


def _is_milestone(table: Table, row: int) -> bool:
    return word_in(table, row, "milestone") == "yes" or word_in(table, row, "type") == "milestone"


def add_cost_parts(table: Table) -> None:
    """Without a total, columns such as 'Labour cost' and 'Material cost' add up to one."""
    if "cost" in table or "cost" in table.options.columns:
        return
    for index, title in enumerate(table.titles):
        word = folded(title)
        is_part = (
            re.search("cost|kosten", word) and not _NOT_A_PART.search(word) and not unit_in(title)
        )
        if is_part and index not in table.columns.values():
            table.columns[f"cost_{index + 1}"] = index
            table.notes.add("costs_added", f"The column {quoted(title)} is part of the cost.")


def read_money(table: Table, row: int, task: Task) -> None:
    rate = table.number(row, "cost_rate") or 0
    if rate and task.clock is not ELAPSED:
        unit = table.unit("cost_rate").removeprefix("elapsed ")
        task.cost_per_minute = rate / span_of(1, unit, table.clock).amount
    elif rate:
        rate *= task.duration / DAY
    total = table.number(row, "cost")
    if total is None:
        parts = (m for m in table.columns if re.fullmatch(r"fixed_cost|cost_\d+", m))
        total = sum(table.number(row, part) or 0 for part in parts)
        total += rate if task.clock is ELAPSED else task.cost_per_minute * task.duration
    task.cost, task.revenue = total, table.number(row, "revenue") or 0


def full_share(table: Table) -> float:
    """What stands for all done: 1 in a spreadsheet's percent cells, otherwise 100."""
    bare = [
        table.number(row, "percent_complete") or 0
        for row in table.rows
        if "%" not in table.text(row, "percent_complete")
        and word_in(table, row, "percent_complete") not in ("no", "finished", "running")
        and re.search(r"\d", table.text(row, "percent_complete"))
    ]
    if not 0 < max(bare, default=0) <= 1:
        return 100
    if table.sheet.separator:
        table.notes.add("unit_assumed", "No progress is above 1, so 1 is read as 100% complete.")
    return 1


def read_progress(table: Table, row: int, task: Task, full: float) -> None:
    start = table.moment(row, "actual_start")
    finish = table.moment(row, "actual_finish", closing=True)
    # P6 marks a date that has happened with an A.
    if table.text(row, "start").endswith(" A"):
        start = start or task.start
    if table.text(row, "finish").endswith(" A"):
        finish = finish or task.finish
    share, status = _share(table, row, full), word_in(table, row, "status")
    if share is None and status == "finished":
        share = 1
    if status == "running" and not share:
        share, start = None, start or task.start
    taken, left = table.span(row, "actual_duration"), table.span(row, "remaining")
    if share == 1 and start is not None and finish is None and taken:
        finish = (ELAPSED if taken.is_elapsed else table.clock).add(start, taken.amount)
    if share is not None and share < 1 and finish is not None:
        table.notes.add(
            "progress_conflict",
            "These activities have an actual finish but are not 100% complete. The percentage is "
            "believed: they are running or, at 0%, have not started.",
            [task.id],
        )
        start, finish = start if share else None, None
    task.progress = Progress(start, finish, share, left and left.amount)


def _share(table: Table, row: int, full: float) -> float | None:
    text, word = table.text(row, "percent_complete"), word_in(table, row, "percent_complete")
    if not re.search(r"\d", text) and (word or folded(text) == "notstarted"):
        return 1 if word in ("yes", "finished") else None
    number = table.number(row, "percent_complete")
    if number is None:
        return None
    share = round(number / (100 if "%" in text else full), 6)
    if not 0 <= share <= 1:
        raise table.fault(row, "percent_complete", "progress must lie from 0 to 100%. Mend it")
    return share
