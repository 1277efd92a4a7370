"""The kinds of value that projects and reports are written in."""

import re
from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, WithJsonSchema

from core.limits import MAX_DURATION, MAX_HORIZON, MAX_ID_LENGTH, MAX_MONEY, MAX_NAME_LENGTH

_ISO_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
# PostgreSQL cannot store this one character.
WITHOUT_NUL = r"^[^\x00]*$"


class Schema(BaseModel):
    """Input in which an unknown field is an error rather than a silent default."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        serialize_by_alias=True,
    )


class Answer(BaseModel):
    """Output, whose fields are described by their docstrings."""

    model_config = ConfigDict(use_attribute_docstrings=True)


def _number(value: object) -> object:
    if isinstance(value, bool | str):
        raise ValueError("must be a number, without quotes")
    return value


def _moment(value: object) -> int | str:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is int:
        if not 0 <= value <= MAX_HORIZON:
            raise ValueError(f"must be a period from 0 to {MAX_HORIZON:,}")
        return value
    if isinstance(value, str) and _ISO_MOMENT.fullmatch(value):
        datetime.fromisoformat(value)
        return value
    raise ValueError(
        "must be a whole period, or a local ISO date such as 2027-03-01 or 2027-03-01T08:00"
    )


NUMBER = BeforeValidator(_number)

Id = Annotated[
    str,
    Field(min_length=1, max_length=MAX_ID_LENGTH, pattern=WITHOUT_NUL, coerce_numbers_to_str=True),
    WithJsonSchema(
        {"type": ["string", "number"], "minLength": 1, "maxLength": MAX_ID_LENGTH}, "validation"
    ),
]
Name = Annotated[str, Field(max_length=MAX_NAME_LENGTH, pattern=WITHOUT_NUL)]
Periods = Annotated[int, Field(ge=0, le=MAX_DURATION), NUMBER]
Lag = Annotated[int, Field(ge=-MAX_DURATION, le=MAX_DURATION), NUMBER]
Length = Annotated[float, Field(ge=0, le=MAX_DURATION), NUMBER]
Money = Annotated[float, Field(ge=-MAX_MONEY, le=MAX_MONEY), NUMBER]
Charge = Annotated[float, Field(ge=0, le=MAX_MONEY), NUMBER]
Share = Annotated[float, Field(ge=0, le=1), NUMBER]
Moment = Annotated[
    int | str,
    PlainValidator(_moment, json_schema_input_type=int | str),
    WithJsonSchema(
        {
            "anyOf": [
                {"type": "integer", "minimum": 0, "maximum": MAX_HORIZON},
                {"type": "string", "pattern": f"^{_ISO_MOMENT.pattern}$"},
            ]
        }
    ),
]
