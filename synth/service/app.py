"""The application: routes, the page, and the guard before them."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib import metadata
from typing import Any

from fastapi import Depends, FastAPI
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles

from synth.service import workers
from synth.service.config import Config
from synth.service.context import Service
from synth.service.errors import Failure, handle_errors
from synth.service.guard import Guard
from synth.service.routes import downloads, problems, runs, site

REFUSALS: dict[int | str, dict[str, Any]] = {"4XX": {"model": Failure, "description": "Refused, with the reason"}}


def create_app(config: Config) -> FastAPI:
    """Takes the database at once, so that a wrong one is refused before anything listens."""
    service = Service(config)

    @asynccontextmanager
    async def lifespan(_app: FastAPI) -> AsyncIterator[None]:
        workers.prepare()
        service.dispatcher.start()
        yield
        service.close()

    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(
        title="tolsynth", version=metadata.version("tolsynth"), lifespan=lifespan, docs_url=None, redoc_url=None
    )
    app.state.service = service
    # The guard checks the token; this only declares it in the OpenAPI document.
    declared = [Depends(HTTPBearer(auto_error=False))] if config.token else []
    for module in (runs, downloads, problems):
        app.include_router(module.router, prefix="/api", dependencies=declared, responses=REFUSALS)
    app.include_router(site.router, include_in_schema=False)
    app.mount("/static", StaticFiles(directory=site.STATIC))
    app.add_middleware(Guard, config=config)
    handle_errors(app)
    return app
