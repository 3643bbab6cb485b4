"""The exchange with an OpenID Connect provider: authorization code flow, with PKCE."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse

from qlims.errors import InputError

TIMEOUT_S = 10
_ALGORITHMS = "id_token_signing_alg_values_supported"


class ProviderError(InputError):
    """The provider could not be reached, refused, or gave an answer that does not verify."""


def send_to_provider(request: HttpRequest, return_address: str) -> HttpResponse:
    with _client() as client:
        response: HttpResponse = client.authorize_redirect(request, return_address)
    return response


def vouched_identity(request: HttpRequest) -> str:
    """The issuer and subject of the verified ID token that the returning browser leads to."""
    with _client() as client:
        issuer = client.load_server_metadata()["issuer"]
        required = {
            "iss": {"essential": True, "values": [issuer]},
            "aud": {"essential": True, "values": [settings.OIDC["client_id"]]},
        }
        claims = client.authorize_access_token(request, claims_options=required)["userinfo"]
        subject = str(claims["sub"])
        if not (0 < len(subject) <= 255 and subject.isprintable()):
            raise ValueError("its subject is malformed")
    return f"{settings.OIDC['issuer']} {subject}"


@contextmanager
def _client() -> Iterator[Any]:
    from authlib.common.errors import AuthlibBaseError
    from authlib.integrations.django_client import OAuth
    from joserfc.errors import JoseError

    provider = settings.OIDC
    client = OAuth().register(
        "provider",
        client_id=provider["client_id"],
        client_secret=provider["client_secret"],
        server_metadata_url=f"{provider['issuer']}/.well-known/openid-configuration",
        client_kwargs={
            "scope": "openid",
            "code_challenge_method": "S256",
            "default_timeout": TIMEOUT_S,
        },
    )
    try:
        metadata = client.load_server_metadata()
        # Some providers offer unsigned tokens, which the library would then take.
        metadata[_ALGORITHMS] = sorted({"RS256", *metadata.get(_ALGORITHMS, [])} - {"none"})
        if metadata["issuer"].rstrip("/") != provider["issuer"]:
            raise ValueError("it names another issuer than QLIMS_OIDC_ISSUER")
        yield client
    except OSError as error:
        raise ProviderError(f"{provider['name']} does not answer. Try again later.") from error
    except (AuthlibBaseError, JoseError, KeyError, ValueError) as error:
        cause = "".join(filter(str.isprintable, str(error)))[:200]
        raise ProviderError(f"The answer of {provider['name']} was refused ({cause}).") from error
