"""The child process in which MPXJ writes a plan that `fresh` described, or an MPP as XML."""

import json
import os
import re
from pathlib import Path
from typing import Any

import jpype

from app.importers.child_main import serve
from app.importers.planning.java import start_java
from app.importers.planning.marks import ID_FIELD

Plain = dict[str, Any]
_LINK_TYPES = {
    "FS": "FINISH_START",
    "SS": "START_START",
    "FF": "FINISH_FINISH",
    "SF": "START_FINISH",
}
_ACCRUALS = {"start": "START", "finish": "END", "spread": "PRORATED"}
_STATUSES = {"not_started": "NOT_STARTED", "running": "IN_PROGRESS", "finished": "COMPLETED"}


def write(kind: str, path: Path, megabytes: int) -> str:
    if not jpype.isJVMStarted():
        start_java(megabytes, path.parent)
    if kind == "mpp":
        reader = _mpxj("mpp.MPPReader")()
        reader.setReadPresentationData(False)
        file = reader.read(os.fspath(path))
    else:
        file = _Builder(json.loads(path.read_bytes()), is_primavera=kind == "xer").build()
    if kind == "xer":
        writer = _mpxj("primavera.PrimaveraXERFileWriter")()
        writer.setCharset(jpype.JClass("java.nio.charset.StandardCharsets").UTF_8)
    else:
        writer = _mpxj("mspdi.MSPDIWriter")()
        writer.setWriteTimephasedData(kind == "mpp")
    stream = jpype.JClass("java.io.ByteArrayOutputStream")()
    writer.write(file, stream)
    return bytes(stream.toByteArray()).decode()


def _mpxj(name: str) -> Any:
    return jpype.JClass(f"org.mpxj.{name}")


def _moment(text: str | None) -> Any:
    return text and jpype.JClass("java.time.LocalDateTime").parse(text)


def _whole(number: int) -> Any:
    return jpype.JClass("java.lang.Integer")(number)


def _real(number: float) -> Any:
    return jpype.JClass("java.lang.Double")(float(number))


def _widen(summary: Any, task: Any) -> None:
    if summary.getStart() is None or task.getStart().isBefore(summary.getStart()):
        summary.setStart(task.getStart())
    if summary.getFinish() is None or task.getFinish().isAfter(summary.getFinish()):
        summary.setFinish(task.getFinish())


class _Builder:
    def __init__(self, plan: Plain, *, is_primavera: bool) -> None:
        self._plan, self._is_primavera = plan, is_primavera
        self._file = _mpxj("ProjectFile")()
        self._day = plan["day_minutes"]
        self._code = re.sub(r"[^A-Za-z0-9]+", "-", plan["name"])[:20].strip("-") or "PROJECT"
        keys = [row["key"] for row in plan["tasks"]]
        self._has_numbers = all(re.fullmatch("[1-9][0-9]{0,5}", key) for key in keys)
        self._last_number = max(map(int, keys)) if self._has_numbers else 0

    def build(self) -> Any:
        self._file.getProjectConfig().setAutoTaskUniqueID(False)
        self._calendar = self._add_calendar()
        self._set_properties()
        if not (self._is_primavera or self._has_numbers):
            self._file.getCustomFields().getOrCreate(_mpxj("TaskField").TEXT1).setAlias(ID_FIELD)
        root = self._add_task(self._file, self._plan["name"], None if self._is_primavera else 0)
        root.setID(_whole(0))
        root.setOutlineLevel(_whole(0))
        root.setWBS(self._code if self._is_primavera else "0")
        summaries: dict[tuple[str, ...], Any] = {(): root}
        tasks = {}
        for row in self._plan["tasks"]:
            paths = [tuple(row["wbs"][:depth]) for depth in range(len(row["wbs"]) + 1)]
            for path in (path for path in paths if path not in summaries):
                summaries[path] = self._add_summary(summaries[path[:-1]], path[-1])
            task = tasks[row["key"]] = self._add_activity(summaries[paths[-1]], row)
            for path in paths:
                _widen(summaries[path], task)
        for row in self._plan["tasks"]:
            for before, kind, minutes in row["links"]:
                link = _mpxj("Relation$Builder")().predecessorTask(tasks[before])
                link.type(_mpxj("RelationType").valueOf(_LINK_TYPES[kind])).lag(self._span(minutes))
                tasks[row["key"]].addPredecessor(link)
        self._file.getTasks().synchronizeTaskIDToHierarchy()
        return self._file

    def _span(self, minutes: float) -> Any:
        length, unit = (60, "HOURS") if self._is_primavera else (self._day, "DAYS")
        return _mpxj("Duration").getInstance(minutes / length, _mpxj("TimeUnit").valueOf(unit))

    def _add_calendar(self) -> Any:
        calendar, time = self._file.addCalendar(), jpype.JClass("java.time.LocalTime")
        calendar.setName("Floatwise")
        calendar.setCalendarMinutesPerDay(_whole(self._day))
        calendar.setCalendarMinutesPerWeek(_whole(self._day * sum(self._plan["is_worked"])))
        days = jpype.JClass("java.time.DayOfWeek").values()
        for day, is_worked in zip(days, self._plan["is_worked"], strict=True):
            calendar.setWorkingDay(day, is_worked)
            hours = calendar.addCalendarHours(day)
            for shift in self._plan["shifts"] if is_worked else ():
                start, end = (time.of(minute // 60 % 24, minute % 60) for minute in shift)
                hours.add(_mpxj("LocalTimeRange")(start, end))
        for span in self._plan["days_off"]:
            calendar.addCalendarException(*map(jpype.JClass("java.time.LocalDate").parse, span))
        self._file.setDefaultCalendar(calendar)
        return calendar

    def _set_properties(self) -> None:
        plan, properties = self._plan, self._file.getProjectProperties()
        properties.setName(plan["name"])
        properties.setProjectTitle(plan["name"])
        properties.setProjectID(self._code)
        properties.setStartDate(_moment(plan["start"]))
        properties.setPlannedStart(_moment(plan["start"]))
        properties.setStatusDate(
            _moment(plan["status"] or (plan["start"] if self._is_primavera else None))
        )
        properties.setMinutesPerDay(_whole(self._day))
        properties.setMinutesPerWeek(_whole(self._day * sum(plan["is_worked"])))
        if re.fullmatch("[A-Z]{3}", plan["currency"] or ""):
            properties.setCurrencyCode(plan["currency"])
            properties.setCurrencySymbol(plan["currency"])

    def _add_task(self, parent: Any, name: str, number: int | None = None) -> Any:
        task = parent.addTask()
        self._last_number += number is None
        task.setUniqueID(_whole(self._last_number if number is None else number))
        task.setName(name)
        return task

    def _add_summary(self, parent: Any, level: str) -> Any:
        """A level that begins with a code keeps it. P6 builds each code on that of the parent."""
        summary = self._add_task(parent, level)
        if coded := re.fullmatch(r"(\S*\d\S*) (.+)", level):
            code = f"{self._code}.{coded[1]}" if self._is_primavera else coded[1]
            if not self._is_primavera or code.startswith(f"{parent.getWBS()}."):
                summary.setWBS(code)
                summary.setName(coded[2])
        return summary

    def _add_activity(self, parent: Any, row: Plain) -> Any:
        task = self._add_task(parent, row["name"], int(row["key"]) if self._has_numbers else None)
        start, finish, minutes = _moment(row["start"]), _moment(row["finish"]), row["minutes"]
        done = row["worked"] / minutes if minutes else float(row["status"] == "finished")
        task.setStart(start)
        task.setFinish(finish)
        task.setMilestone(not minutes)
        task.setDuration(self._span(minutes))
        task.setActualDuration(self._span(row["worked"]))
        task.setRemainingDuration(self._span(minutes - row["worked"]))
        if row["status"] != "not_started":
            task.setActualStart(start)
            task.setActualFinish(finish if row["status"] == "finished" else None)
            task.setPercentageComplete(_real(100 * done))
        if row["not_before"]:
            task.setConstraintType(_mpxj("ConstraintType").START_NO_EARLIER_THAN)
            task.setConstraintDate(_moment(row["not_before"]))
        accrual = _mpxj("AccrueType").valueOf(_ACCRUALS[row["cost_timing"]])
        if self._is_primavera:
            self._complete_for_primavera(task, row, done, accrual)
        else:
            task.setFixedCost(_real(row["cost"]))
            task.setCost(_real(row["cost"]))
            task.setFixedCostAccrual(accrual)
            task.setText(1, None if self._has_numbers else row["id"])
        return task

    def _complete_for_primavera(self, task: Any, row: Plain, done: float, accrual: Any) -> None:
        task.setActivityID(row["id"])
        task.setCalendar(self._calendar)
        kind = "TASK_DEPENDENT" if row["minutes"] else "START_MILESTONE"
        task.setActivityType(_mpxj("ActivityType").valueOf(kind))
        task.setActivityStatus(_mpxj("ActivityStatus").valueOf(_STATUSES[row["status"]]))
        task.setPlannedDuration(task.getDuration())
        task.setPlannedStart(task.getStart())
        task.setPlannedFinish(task.getFinish())
        if row["status"] != "finished":
            resumes = _moment(self._plan["status"]) if task.getActualStart() else task.getStart()
            task.setEarlyStart(resumes)
            task.setRemainingEarlyStart(resumes)
            task.setEarlyFinish(task.getFinish())
            task.setRemainingEarlyFinish(task.getFinish())
        if cost := row["cost"]:
            item = _mpxj("ExpenseItem$Builder")(task).uniqueID(task.getUniqueID()).name("Cost")
            item.accrueType(accrual).plannedUnits(_real(1)).pricePerUnit(_real(cost))
            item.plannedCost(_real(cost)).actualCost(_real(cost * done))
            task.getExpenseItems().add(item.remainingCost(_real(cost - cost * done)).build())


if __name__ == "__main__":
    serve(write)
