"""The cookie in which the web page keeps its key."""

from fastapi import Request, Response

COOKIE = "floatwise_key"
_COOKIE_SECONDS = 14 * 24 * 3600


def key_from_cookie(request: Request) -> str | None:
    """None for a request that another site may have caused, since browsers add cookies unasked."""
    headers = request.headers
    if site := headers.get("sec-fetch-site"):
        same_origin = site == "same-origin"
    else:
        # Over plain HTTP, a browser's GET has neither of the standard headers. Another site cannot
        # add the page's own, since no preflight request is ever allowed.
        same_origin = (
            headers.get("x-requested-with") == "floatwise"
            or headers.get("origin") == f"{request.url.scheme}://{request.url.netloc}"
        )
    return request.cookies.get(COOKIE) if same_origin else None


def keep_key(request: Request, response: Response, key: str | None) -> None:
    """None removes the cookie."""
    response.set_cookie(
        COOKIE,
        key or "",
        max_age=_COOKIE_SECONDS if key else 0,
        secure=request.url.scheme == "https",
        httponly=True,
        samesite="strict",
    )
