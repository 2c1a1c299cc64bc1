"""A mistyped parameter must not be passed over: `as-known=3` would give today's figure."""

from fastapi import Request

from indexledger.domain.errors import suggestion
from indexledger.web.problems import Problem


def only_described(request: Request) -> None:
    """Refuse any query parameter that /openapi.json does not list for the route."""
    known = [
        parameter["name"]
        for path in request.app.openapi()["paths"].values()
        for operation in path.values()
        if operation["operationId"] == request.scope["route"].name
        for parameter in operation.get("parameters", ())
        if parameter["in"] == "query"
    ]
    for name in request.query_params:
        if name not in known:
            remedy = suggestion(name, known) if known else "Leave it out"
            raise Problem(400, f"`{name}` is not a parameter here", remedy)
