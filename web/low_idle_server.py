"""Uvicorn's server, waking less often."""

import asyncio

import uvicorn

_TICK_SECONDS = 0.5


class LowIdleServer(uvicorn.Server):
    """Ten idle ticks a second were a large part of an idle station's work. Requests never wait."""

    async def main_loop(self) -> None:
        while not await self.on_tick(0):
            await asyncio.sleep(_TICK_SECONDS)
