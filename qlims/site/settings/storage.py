"""Where raw data and documents are kept: in the home, a shared folder or an S3 bucket."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from qlims.errors import InputError
from qlims.site.home import Home
from qlims.site.postgres import outside_url

_KEYS = ("QLIMS_S3_ACCESS_KEY", "QLIMS_S3_SECRET_KEY")


def file_storage(home: Home) -> dict[str, Any]:
    """Django's STORAGES["default"]. A demo stays out of QLIMS_FILES, as out of DATABASE_URL."""
    place = os.environ.get("QLIMS_FILES", "")
    if not place or (home.is_demo and not outside_url(home)):
        return _folder(home.files)
    if place.startswith("s3://"):
        return _bucket(place)
    # A missing folder is not made: it may be a share that has not been mounted.
    if not (Path(place).is_absolute() and Path(place).is_dir()):
        raise InputError(
            f"QLIMS_FILES must be the full path of a folder that exists, or s3://BUCKET/PREFIX, "
            f"not {place!r}. If it is on a share, mount that first."
        )
    return _folder(Path(place))


def _folder(path: Path) -> dict[str, Any]:
    return {"BACKEND": "django.core.files.storage.FileSystemStorage", "OPTIONS": {"location": path}}


def _bucket(place: str) -> dict[str, Any]:
    url = urlsplit(place)
    access_key, secret_key = (os.environ.get(name) for name in _KEYS)
    if not (url.netloc and access_key and secret_key):
        raise InputError(f"S3 needs QLIMS_FILES=s3://BUCKET/PREFIX, {' and '.join(_KEYS)}.")
    if not (find_spec("storages") and find_spec("boto3")):
        raise InputError('S3 needs an extra. In the checkout, run: pip install ".[s3]"')
    from botocore.config import Config

    endpoint = os.environ.get("QLIMS_S3_ENDPOINT") or None
    if endpoint and not endpoint.startswith(("http://", "https://")):
        raise InputError("QLIMS_S3_ENDPOINT must be an address such as https://s3.example.org.")
    options = {
        "bucket_name": url.netloc,
        "location": url.path.strip("/"),
        "access_key": access_key,
        "secret_key": secret_key,
        "security_token": None,
        "session_profile": None,
        "endpoint_url": endpoint,
        "region_name": os.environ.get("QLIMS_S3_REGION") or "us-east-1",
        # A person may be waiting, so an outage is reported within seconds.
        "client_config": Config(
            connect_timeout=5, retries={"mode": "standard", "total_max_attempts": 2}
        ),
    }
    return {"BACKEND": "storages.backends.s3.S3Storage", "OPTIONS": options}
