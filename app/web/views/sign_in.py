"""Giving the token, where the server has one."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from indexledger.web.rendering import Links, render
from indexledger.web.visit import Form

routes = APIRouter()
PATH = "/sign-in"


def challenge(request: Request, then: str | None = None) -> Response:
    wrong = then is not None
    page = render(request, "sign_in", 401, then=then or Links(request).here(), wrong=wrong)
    page.headers["www-authenticate"] = "Bearer"
    return page


@routes.get(PATH)
def signed_in() -> Response:
    return RedirectResponse("/", 303)


@routes.post(PATH)
def sign_in(request: Request, form: Form) -> Response:
    access = request.app.state.access
    then = "/" + form.get("then", "").lstrip("/\\")  # always a page of this server
    if not access.accepts(form.get("token", "").strip()):
        return challenge(request, then)
    response = RedirectResponse(then, 303)
    secure = request.url.scheme == "https"
    response.set_cookie(access.cookie, access.ticket, httponly=True, samesite="lax", secure=secure)
    return response
