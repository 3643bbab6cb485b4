"""The WSGI application, for `qlims serve` or any other server. It starts no database."""

import gc
import importlib

from django.core.wsgi import get_wsgi_application

from qlims.site.home import Home
from qlims.site.runtime import set_up_django

set_up_django(Home.current())
application = get_wsgi_application()

# Loaded code is most of the heap and never garbage, yet each full collection would walk through
# it, and hold up a request for over 100 ms.
for module in ("qlims.site.urls", "GTC", "scipy.special"):
    importlib.import_module(module)
gc.collect()
gc.freeze()
