"""Every refusal has one shape: `{"error": {"message": ..., "place": ..., ...}}`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from pathlib import PurePath

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from synth.errors import InputError
from synth.service.config import FILE_NAME
from synth.service.workers import Crash, Overrun, Stopped
from synth.store import UnknownRun

HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 429: {"Retry-After": "2"}}


class Fault(BaseModel):
    message: str = Field(description="The whole of it, in one line.")
    place: str = Field(default="", description="The dotted key, or the row and column, at fault.")
    line: int | None = None
    cause: str = ""
    remedy: str = ""

    @classmethod
    def of(cls, error: InputError) -> Fault:
        return cls(
            message=public_message(error), place=error.place, line=error.line, cause=error.cause, remedy=error.remedy
        )


class Failure(BaseModel):
    error: Fault


class Refusal(HTTPException):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(status, message, HEADERS.get(status))


def public_message(error: InputError) -> str:
    """With no folder of the server, and no file at all where the place in the problem says enough."""
    file = "" if error.place and error.file.startswith(FILE_NAME) else PurePath(error.file).name
    return str(InputError(error.cause, place=error.place, remedy=error.remedy, file=file))


def response_to(error: Exception) -> Response:
    match error:
        case HTTPException():
            return _response(error.status_code, Fault(message=error.detail), error.headers)
        case UnknownRun():
            return _response(404, Fault(message=f"{error.cause.capitalize()}."))
        case InputError():
            return _response(422, Fault.of(error))
        case RequestValidationError():
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            return _response(422, Fault.of(InputError(first["msg"].removeprefix("Value error, "), place=place)))
        case Overrun():
            return _response(422, Fault(message=str(error)))
        case Stopped():
            return _response(503, Fault(message="The request was dropped."))
    return _response(500, Fault(message=f"The request could not be completed: {error}."))


def handle_errors(app: FastAPI) -> None:
    async def handler(_request: Request, error: Exception) -> Response:
        return response_to(error)

    for kind in (HTTPException, InputError, RequestValidationError, Overrun, Stopped, Crash):
        app.add_exception_handler(kind, handler)


def _response(status: int, fault: Fault, headers: Mapping[str, str] | None = None) -> Response:
    return Response(json.dumps(Failure(error=fault).model_dump()), status, headers, "application/json")
