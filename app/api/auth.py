"""Who may call /v1."""

import hmac

from fastapi import HTTPException, Request

SECURITY_SCHEMES = {
    "key": {
        "type": "http",
        "scheme": "bearer",
        "description": "FLOATWISE_ADMIN_KEY, or else the file `admin-key` in the data folder.",
    }
}


def authenticate(request: Request) -> None:
    scheme, _, key = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() != "bearer":
        raise _refusal("Send your key in the header 'Authorization: Bearer KEY'.")
    if not hmac.compare_digest(key.strip().encode(), request.app.state.admin_key.encode()):
        raise _refusal(
            "The key is wrong. Use FLOATWISE_ADMIN_KEY or, where that is unset, the one in the "
            "file admin-key in the data folder."
        )


def _refusal(detail: str) -> HTTPException:
    return HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
