"""A risk register as a project's `risks`."""

import re
from collections.abc import Callable

from pydantic import ValidationError

from app.importers.activities import Fields
from app.importers.clock import DAY, WEEKS_PER_YEAR, Clock
from app.importers.lists.links import UnknownError
from app.importers.lists.table import Table
from app.importers.lists.vocabulary import folded
from app.importers.notes import Notes, listed, quoted
from app.importers.periods import nearest
from app.importers.registers.matching import Matcher
from app.importers.registers.opening import headings_of, open_register
from app.importers.registers.options import RiskOptions
from app.importers.registers.results import Register, Unmatched
from app.importers.registers.risk_columns import EFFECTS, POINTS, RISK_LAYOUT
from core.limits import MAX_ID_LENGTH, MAX_NAME_LENGTH
from core.project.schema import Project
from core.project.uncertainty import Risk

_CLOSED = ("closed", "retired", "expired", "cancelled", "canceled", "rejected", "withdrawn")
_HIGHEST_SCORE = 5
_UNCHANGING = {"delay": 0, "factor": 1, "cost": 0}


def read_risks(project: Project, data: bytes, options: RiskOptions) -> Register:
    """A risk replaces the project's of the same id. Raises InvalidInputError."""
    notes, clock = Notes(), Clock.usual_week(project.calendar)
    table = open_register(data, RISK_LAYOUT, clock, options, notes)
    reader = _Reader(table, Matcher(project.activities), _period_minutes(project, clock))
    for row in table.rows:
        with table.faults.at(row + 1):
            reader.read(row)
    table.faults.refuse()
    for cause, rows in reader.skipped.items():
        notes.add("rows_skipped", f"These rows {cause}: {listed(rows)}.")
    # Without a row that was understood, replacing would only delete.
    removed = project.risks or () if options.replace and reader.risks else ()
    changes: Fields = {risk.id: None for risk in removed}
    for name, fields in reader.risks.items():
        stored = next((risk for risk in project.risks or () if risk.id == name), None)
        changes[name] = _replacing(stored.model_dump(exclude_unset=True) if stored else {}, fields)
    return Register(
        patch={"risks": changes} if changes else {},
        sheet=table.sheet.name,
        columns=headings_of(table),
        matched=reader.matched,
        unmatched=reader.unmatched,
        warnings=notes.warnings(),
    )


def _replacing(stored: object, new: object) -> object:
    """The merge patch that leaves nothing of what was stored."""
    if not (isinstance(stored, dict) and isinstance(new, dict)):
        return new
    return dict.fromkeys(stored) | {key: _replacing(stored.get(key), new[key]) for key in new}


def _period_minutes(project: Project, clock: Clock) -> float:
    """Where nothing tells, a period is taken for a day."""
    if project.calendar:
        return clock.minutes_in(project.calendar.period)
    per_year = project.discount.periods_per_year
    return clock.week_minutes * WEEKS_PER_YEAR / per_year if per_year else clock.day_minutes


class _Reader:
    def __init__(self, table: Table, matcher: Matcher, minutes: float) -> None:
        self._table, self._matcher, self._minutes = table, matcher, minutes
        self.risks: dict[str, Fields] = {}
        self.skipped: dict[str, list[str]] = {}
        self.matched, self.unmatched = 0, list[Unmatched]()
        # A unit that one heading of a range names holds for the others.
        table.units["duration"] = next(filter(None, map(table.units.get, EFFECTS["delay"])), None)
        self._certainty = self._full_probability()

    def read(self, row: int) -> None:
        table = self._table
        name = table.text(row, "name")[:MAX_NAME_LENGTH]
        key = (table.text(row, "id") or name)[:MAX_ID_LENGTH]
        if folded(table.text(row, "status")) in _CLOSED:
            return self._skip(row, "are closed")
        if not key or not (effects := self._effects(row)):
            return self._skip(row, "name no risk with a delay, a factor or a cost")
        fields: Fields = {"id": key, "probability": self._probability(row)} | effects
        if not (activities := self._activities(row)):
            return None
        earlier = self.risks.get(key, {})
        if any(earlier.get(f) != fields.get(f) for f in ("probability", *EFFECTS) if earlier):
            raise table.fault(
                row, None, f"the risk {quoted(key)} has other figures above. Give each its own id"
            )
        fields["activities"] = list(dict.fromkeys([*earlier.get("activities", ()), *activities]))
        fields = earlier | fields | ({"name": name} if name and name != key else {})
        try:
            Risk.model_validate(fields)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "must", 1)
            raise table.fault(row, None, f"the {fault['loc'][0]} {cause}. Mend it") from None
        self.risks[key], self.matched = fields, self.matched + 1
        if fields.get("delay") and len(fields["activities"]) > 1:
            table.notes.add(
                "delay_on_each",
                "A risk's delay is added to each of its activities, so along a chain of them it "
                "counts several times. To slow a whole package down, give a factor instead.",
                fields["activities"],
            )
        return None

    def _skip(self, row: int, cause: str) -> None:
        self.skipped.setdefault(cause, []).append(str(row + 1))

    def _activities(self, row: int) -> list[str]:
        """A WBS beside named activities only says where they are."""
        text, find = self._table.text(row, "activities"), self._matcher.by_anything
        if not text:
            text, find = self._table.text(row, "wbs"), self._matcher.by_wbs
        if not text:
            message = "The risk names no activity."
            self.unmatched.append(Unmatched(row=row + 1, text="", message=message))
            return []
        if folded(text) in ("all", "allactivities", "wholeproject") and not _tried(find, text)[0]:
            return self._matcher.all_work
        cell = str(self._table.cell(row, "activities") or self._table.cell(row, "wbs"))
        pieces = (
            re.split("[,;|\n]", cell)
            if not _tried(find, text)[0] and re.search("[,;|\n]", cell)
            else [text]
        )
        found: list[str] = []
        for piece in filter(None, map(str.strip, pieces)):
            ids, why_not = _tried(find, piece)
            found += ids
            if not ids:
                self.unmatched.append(Unmatched(row=row + 1, text=piece[:200], message=why_not))
        return found

    def _effects(self, row: int) -> Fields:
        readers = {"delay": self._delay, "factor": self._factor, "cost": self._table.number}
        effects: Fields = {}
        for effect, read in readers.items():
            single, least, likely, most = (read(row, meaning) for meaning in EFFECTS[effect])
            likely = single if likely is None else likely
            if least is not None and most is not None and least != most:
                points = least, (least + most) / 2 if likely is None else likely, most
                effects[effect] = self._range(effect, points)
            elif (
                size := next((x for x in (likely, most, least) if x is not None), None)
            ) is not None:
                effects[effect] = max(nearest(size), size > 0) if effect == "delay" else size
        return {effect: size for effect, size in effects.items() if size != _UNCHANGING[effect]}

    def _range(self, effect: str, points: tuple[float, float, float]) -> Fields | float:
        if effect != "cost":
            return {name: round(point, 4) for name, point in zip(POINTS, points, strict=True)}
        self._table.notes.add("costs_averaged", "A range of costs is taken at its mean.")
        return round(sum(points) / 3, 2)

    def _delay(self, row: int, meaning: str) -> float | None:
        if (span := self._table.span(row, meaning)) is None:
            return None
        worked = self._table.clock.week_minutes / (7 * DAY) if span.is_elapsed else 1
        return span.amount * worked / self._minutes

    def _factor(self, row: int, meaning: str) -> float | None:
        """1.2, 120% and +20% are the same."""
        if (number := self._table.number(row, meaning)) is None:
            return None
        text = self._table.text(row, meaning)
        is_percent = "%" in text or ("%" in self._table.title(meaning) and abs(number) > 10)
        factor = number / (100 if is_percent else 1) + text.startswith(("+", "-"))
        if factor < 0.5:
            raise self._table.fault(
                row,
                meaning,
                f"{quoted(text)} would more than halve the work. For 20% longer, write 1.2 or 120%",
            )
        return factor

    def _probability(self, row: int) -> float:
        table = self._table
        if "probability" not in table:
            message = "The sheet has no probabilities, so every risk is taken as certain."
            table.notes.add("probability_assumed", message)
            return 1
        number, text = self._number(row), table.text(row, "probability")
        share = -1 if number is None else number / (100 if "%" in text else self._certainty)
        if not 0 <= share <= 1:
            cause = f"{quoted(text)} is not a probability such as 30% or 0.3. Give one"
            raise table.fault(row, "probability", cause)
        return round(share, 6)

    def _number(self, row: int) -> float | None:
        has_digits = re.search(r"\d", self._table.text(row, "probability"))
        return self._table.number(row, "probability") if has_digits else None

    def _full_probability(self) -> float:
        """What stands for certain among the bare numbers: 1 or 100."""
        table, bare = self._table, dict[int, float]()
        for row in table.rows:
            with table.faults.at(row + 1):
                if "%" not in table.text(row, "probability") and (number := self._number(row)):
                    bare[row] = number
        if (most := max(bare.values(), default=0)) <= 1:
            return 1
        if most <= _HIGHEST_SCORE and "%" not in table.title("probability"):
            cause = "these look like scores from 1 to 5. Give probabilities, such as 30% or 0.3"
            raise table.fault(max(bare, key=bare.__getitem__), "probability", cause)
        return 100


def _tried(find: Callable[[str], list[str]], text: str) -> tuple[list[str], str]:
    """The ids, and why there are none."""
    try:
        return find(text), "The project has no such activity or part of the WBS."
    except UnknownError as error:
        return [], f"{error}."
