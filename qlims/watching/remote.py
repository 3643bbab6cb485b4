"""A laboratory on another computer, reached through its API with a token."""

import re
from typing import Any
from urllib.parse import urlsplit

import requests

from qlims.errors import InputError
from qlims.watching.delivery import Delivery, Failed, Outcome, Rejected, Unavailable

# To connect, and to evaluate the rows of a long arrayed data set.
TIMEOUTS_S = (10, 600)


class Remote:
    def __init__(self, address: str, token: str, spectrometer: str = "") -> None:
        try:
            parts = urlsplit(address)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound:
            raise InputError(f"{address} is no server's address. Give it as https://HOST.")
        if not (token.isascii() and token.isprintable()):
            raise InputError("The token holds characters that no token has. Copy it again.")
        self.address, self._token, self._spectrometer = address.rstrip("/"), token, spectrometer
        self.is_exposed = parts.scheme == "http" and not _is_loopback(parts.hostname or "")
        self._session = requests.Session()
        self._session.auth = self._sign

    def _sign(self, request: Any) -> Any:
        request.headers["Authorization"] = f"Bearer {self._token}"
        return request

    def greet(self) -> None:
        """Raise InputError if the token or the spectrometer will not do."""
        self._ask("GET", params={"spectrometer": self._spectrometer})

    def __call__(self, delivery: Delivery) -> list[Outcome]:
        fields = {
            "path": delivery.path,
            "names": "\n".join(delivery.files),
            "problem": delivery.problem,
            "written_at": delivery.written_at.isoformat() if delivery.written_at else "",
        }
        answer = self._ask(
            "POST",
            params={"spectrometer": self._spectrometer},
            data=fields,
            files=[("files", ("file", content)) for content in delivery.files.values()],
        )
        return [
            Outcome(one["path"], one["status"], one["record"], one["message"])
            for one in answer["outcomes"]
        ]

    def _ask(self, method: str, **content: Any) -> dict[str, Any]:
        url = f"{self.address}/api/v1/watch/"
        try:
            response = self._session.request(
                method, url, timeout=TIMEOUTS_S, allow_redirects=False, **content
            )
        except requests.exceptions.SSLError as error:
            raise Unavailable(f"The certificate of {self.address} is not trusted.") from error
        except requests.RequestException as error:
            raise Unavailable(f"{self.address} does not answer.") from error
        status, answer = response.status_code, _json_of(response)
        detail = str(answer.get("detail", response.reason))
        if status in (401, 403, 409):
            raise InputError(f"{self.address}: {detail}")
        if status == 413 or (status == 400 and method == "POST"):
            raise Rejected(f"The server refused the files: {detail}")
        if status != 200 or "outcomes" not in answer:
            problem = Failed if status == 500 else Unavailable
            raise problem(f"{self.address} answers {status}, not as qLIMS should: {detail}")
        return answer


def _json_of(response: requests.Response) -> dict[str, Any]:
    try:
        answer = response.json()
    except ValueError:
        return {}
    return answer if isinstance(answer, dict) else {}


def _is_loopback(host: str) -> bool:
    return bool(re.fullmatch(r"localhost|::1|127(\.[0-9]+){3}", host))
