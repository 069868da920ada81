"""The routes of the actions that a method's description offers."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from fastapi import APIRouter

from fidox.console import schemas
from fidox.console.acting import NEEDS_TOKEN, Answer, Author, now_utc_ms
from fidox.errors import InputError
from fidox.methods.common.description import descriptions
from fidox.methods.common.extras import Action
from fidox.methods.pdfid.actions import QUEUE_SAMPLE
from fidox.methods.pdfid.sample_queue import waiting_bags
from fidox.store import Store


def method_routes(folder: Path) -> APIRouter:
    router, methods = APIRouter(), {method.name: method for method in descriptions()}

    def post(path: str, action: Action) -> None:
        def route(form: Any, author: Author) -> Answer:
            with Store(folder) as store:
                return {"message": action.run(store, form, author, now_utc_ms(store))}

        route.__annotations__["form"] = action.form  # FastAPI checks the body against this.
        router.post(
            path, name=action.name, description=action.title, response_model=schemas.Message, dependencies=NEEDS_TOKEN
        )(route)

    for method in methods.values():
        with suppress(InputError):  # One method's broken actions.py must not close the console to the others.
            for action in method.actions():
                post(f"/methods/{method.name}/actions/{action.name}", action)

    @router.get("/methods/{name}/actions")
    def actions(name: str) -> list[schemas.ActionForm]:
        """The forms of a method's own actions, each with what waits to be done."""
        with Store(folder) as store:
            return [_form(store, action) for action in methods[name].actions()] if name in methods else []

    # These two were released before methods described their actions.
    post("/samples", QUEUE_SAMPLE)

    @router.get("/samples")
    def queued_samples() -> dict[str, list[dict[str, Any]]]:
        """The bags that wait for the pdfid method."""
        with Store(folder) as store:
            return {"waiting": [bag.given() for bag in waiting_bags(store).values()]}

    return router


def _form(store: Store, action: Action) -> schemas.ActionForm:
    schema = action.form.model_json_schema()
    return schemas.ActionForm(
        name=action.name,
        title=action.title,
        button=action.button,
        fields={name: schema["properties"][name] for name, field in action.form.model_fields.items() if field.title},
        required=schema.get("required", []),
        waiting=action.waiting(store),
    )
