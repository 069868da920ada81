"""The routes that change something. Each needs the token."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request
from fastapi.security import HTTPBearer

from fidox.console import schemas
from fidox.station.analyses.pdfid import desk
from fidox.station.control.channel import ask
from fidox.station.control.status import station_utc_ms
from fidox.station.marking import flag_range, withdraw_flag
from fidox.station.store import Store
from fidox.station.store.journal import check_text
from fidox.station.times import parse_range, parse_utc_ms

_PLAIN_ACTIONS = {
    "start": "Start measuring.",
    "stop": "Switch everything off after the running cycle.",
    "emergency_stop": "Switch everything off now. It succeeds only once the board has confirmed it.",
    "ignite": "Heat up and light the flame. A stopped station then stands by.",
    "calibrate": "Calibrate after the running cycle.",
    "clear": "Clear faults and warnings.",
}

Answer = dict[str, Any]


async def _author(request: Request) -> str:
    return f"console at {request.client.host}" if request.client else "console"


Author = Annotated[str, Depends(_author)]


def acting_routes(folder: Path) -> APIRouter:
    # The guard checks the token; this only puts it into the API's description.
    router = APIRouter(dependencies=[Depends(HTTPBearer(auto_error=False))])
    # Threads of their own, so that an emergency stop never queues behind reading.
    pool = ThreadPoolExecutor(16)

    async def do(action: str, author: str, arguments: dict[str, Any]) -> Answer:
        return await asyncio.get_running_loop().run_in_executor(pool, ask, folder, action, arguments, author)

    def plain(action: str) -> Callable[[str], Awaitable[Answer]]:
        async def route(author: Author) -> Answer:
            return await do(action, author, {})

        return route

    def post(path: str, **more: Any) -> Callable[[Any], Any]:
        return router.post(path, response_model=schemas.Message, **more)

    for action, description in _PLAIN_ACTIONS.items():
        post(f"/actions/{action}", name=action, description=description)(plain(action))

    @post("/actions/set")
    async def set_output(setting: schemas.Setting, author: Author) -> Answer:
        """Service mode: set one output by hand. This ends the running cycle."""
        return await do("set", author, setting.model_dump())

    @post("/actions/check_method")
    async def check_method(method: schemas.MethodText, author: Author) -> Answer:
        """Check a method against the board."""
        return await do("check_method", author, method.model_dump())

    @post("/actions/use_method")
    async def use_method(method: schemas.MethodText, author: Author) -> Answer:
        """Change to a method after the running cycle."""
        return await do("use_method", author, method.model_dump())

    @post("/actions/inject")
    async def inject(fault: schemas.Choice, author: Author) -> Answer:
        """In the demo: plant one of the faults that the status lists."""
        return await do("inject", author, fault.model_dump())

    @post("/actions/speed")
    async def speed(times_real_time: schemas.Choice, author: Author) -> Answer:
        """In the demo: set how fast its time goes."""
        return await do("speed", author, times_real_time.model_dump())

    @post("/flags")
    def flag(new: schemas.NewFlag, author: Author) -> Answer:
        """Flag every result that touches a range of time."""
        span = parse_range(new.start, new.end, ("start", "end"))
        with Store(folder) as store:
            marked = flag_range(store, *span, new.reason, _named(new.name, author), _now_ms(store), caution=new.caution)
        return {"message": f"Flagged. {marked}"}

    @post("/flags/{number}/withdraw")
    def withdraw(number: int, why: schemas.Withdrawal, author: Author) -> Answer:
        """Withdraw a flagged range."""
        with Store(folder) as store:
            marked = withdraw_flag(store, number, why.reason, _named(why.name, author), _now_ms(store))
        return {"message": f"Withdrawn. {marked}"}

    @post("/samples")
    def queue_sample(new: schemas.NewSample, author: Author) -> Answer:
        """Queue a bag for the pdfid method."""
        collected_ms = parse_utc_ms("collected", new.collected)
        bag = desk.Bag(new.sample_id, new.bag, new.port, collected_ms, new.dilution_factor, new.oxygen_percent)
        with Store(folder) as store:
            desk.queue(store, bag, author, _now_ms(store))
        return {"message": "Queued."}

    return router


def _named(name: str, author: str) -> str:
    if not name:
        return author
    check_text("the name", name)
    return f"{name} ({author})"


def _now_ms(store: Store) -> int:
    return station_utc_ms(store, absent=time.time_ns() // 1_000_000)
