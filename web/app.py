"""The web application: its routes, its errors, and the guard before them."""

from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, Response
from sqlalchemy.exc import DBAPIError
from starlette.types import ASGIApp

from ..daemon.shared.log import log
from ..daemon.shared.station import Station
from ..imaging.errors import InputError
from ..imaging.parallel.child_process import ChildError
from ..store.errors import NotFoundError, database_trouble
from ..store.fleet.errors import FleetError
from .guard import Guard, Rules
from .routes import checks as check_routes
from .routes import compare as compare_routes
from .routes import diagnosis as diagnosis_routes
from .routes import fleet as fleet_routes
from .routes import lots as lot_routes
from .routes import metrics, refused, spec_views, targets, uploads
from .routes import pages as page_routes
from .routes import specs as spec_routes
from .routes import station as station_routes
from .routes import test_page as test_page_routes
from .routes.common import Site
from .viewer_process import StoppingError, ViewerProcess

_STATIC = Path(__file__).with_name("static")
# Windows takes media types from its registry, where .js is often plain text.
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def make_app(station: Station, viewer_process: ViewerProcess, rules: Rules) -> ASGIApp:
    app = FastAPI(
        title="printgauge",
        version=version("printgauge"),
        openapi_url="/api/v1/openapi.json",
        docs_url=None,  # both would load scripts from other sites
        redoc_url=None,
    )
    app.state.site = Site(station, viewer_process)
    uploads.drop_unfinished(station.store)
    for module in (
        station_routes,
        uploads,
        refused,
        page_routes,
        lot_routes,
        compare_routes,
        diagnosis_routes,
        spec_routes,
        spec_views,
        check_routes,
        targets,
        test_page_routes,
        fleet_routes,
        metrics,
    ):
        app.include_router(module.router)
    for kind in (InputError, ChildError, StoppingError, FleetError, RequestValidationError):
        app.add_exception_handler(kind, _explain)
    app.add_exception_handler(DBAPIError, _explain)
    files = {path.name: path for path in _STATIC.iterdir() if path.suffix in _MEDIA_TYPES}

    @app.get("/", include_in_schema=False)
    def index() -> Response:
        return Response((_STATIC / "index.html").read_bytes(), media_type="text/html")

    @app.get("/static/{name}", include_in_schema=False)
    def static(name: str) -> Response:
        if name not in files:
            raise NotFoundError("the dashboard has no such file; load it again")
        return Response(files[name].read_bytes(), media_type=_MEDIA_TYPES[files[name].suffix])

    return Guard(app, rules)


def _explain(request: Request, error: Exception) -> Response:
    status, detail = 404 if isinstance(error, NotFoundError) else 400, str(error)
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        name = ".".join(map(str, first["loc"][1:])) or "the body"
        status, detail = 422, f"{name}: {first['msg'].removeprefix('Value error, ')}"
    elif isinstance(error, DBAPIError):
        if not (trouble := database_trouble(error)):
            raise error
        status, detail = 503, trouble
    elif isinstance(error, ChildError):
        log.warning("viewing failed", error=str(error))
        status, detail = 500, f"the work failed: {error}; check the memory and the log"
    elif isinstance(error, StoppingError | FleetError):
        status = 503
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, status)
