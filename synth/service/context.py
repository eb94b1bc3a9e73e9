"""What the routes share."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request

from synth.service.config import Config
from synth.service.dispatcher import Dispatcher
from synth.service.errands import Errands

T = TypeVar("T")

ERRAND_SECONDS = 60.0
PREVIEW_SECONDS = 30.0


class Service:
    def __init__(self, config: Config) -> None:
        self.config = config
        self.dispatcher = Dispatcher(config)
        self.errands = Errands(config.limits, ERRAND_SECONDS)
        self.previews = Errands(config.limits, min(PREVIEW_SECONDS, config.limits.seconds))

    def close(self) -> None:
        self.previews.close()
        self.errands.close()
        self.dispatcher.close()


class Context:
    """The service, as one request sees it."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._service: Service = request.app.state.service
        self.dispatcher = self._service.dispatcher
        self.db = self._service.config.db
        self.plugins = self._service.config.plugins

    async def errand(self, task: Callable[..., T], *arguments: Any) -> T:
        return await self._service.errands.run(self._request, partial(task, *arguments))

    async def preview(self, task: Callable[..., T], *arguments: Any) -> T:
        return await self._service.previews.run(self._request, partial(task, *arguments))


Served = Annotated[Context, Depends()]
