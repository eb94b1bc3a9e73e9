"""The page, and the API's documentation."""

from __future__ import annotations

from pathlib import Path

from fastapi import APIRouter, Request
from fastapi.responses import FileResponse, HTMLResponse
from jinja2 import Environment

import synth.report

STATIC = Path(__file__).parent.parent / "static"
# Named by its path, because importing the report would load matplotlib into the server.
REPORT_STYLESHEET = Path(synth.report.__file__).parent / "html" / "templates" / "report.css"
DOCS_TEMPLATE = Path(__file__).with_name("docs.html")

router = APIRouter()


@router.get("/")
def page() -> FileResponse:
    return FileResponse(STATIC / "index.html")


@router.get("/report.css")
def stylesheet() -> FileResponse:
    return FileResponse(REPORT_STYLESHEET)


@router.get("/docs")
def documentation(request: Request) -> HTMLResponse:
    template = Environment(autoescape=True).from_string(DOCS_TEMPLATE.read_text(encoding="utf-8"))
    return HTMLResponse(template.render(api=request.app.openapi()))
