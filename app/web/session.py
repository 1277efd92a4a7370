"""The cookie in which the web page keeps its key."""

from fastapi import Request

COOKIE = "floatwise_key"


def key_from_cookie(request: Request) -> str | None:
    """None for a request that another site may have caused, since browsers add cookies unasked."""
    if site := request.headers.get("sec-fetch-site"):
        same_origin = site == "same-origin"
    else:
        same_origin = (
            request.headers.get("origin") == f"{request.url.scheme}://{request.url.netloc}"
        )
    return request.cookies.get(COOKIE) if same_origin else None
