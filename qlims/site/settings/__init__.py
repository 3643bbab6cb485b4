"""Django's settings. What an installation may change comes from `QLIMS_*` variables."""

from qlims.site.settings.base import *  # noqa: F403
from qlims.site.settings.security import *  # noqa: F403
