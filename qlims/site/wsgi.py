"""The WSGI application, for `qlims serve` or any other server. It starts no database."""

from django.core.wsgi import get_wsgi_application

from qlims.site.home import Home
from qlims.site.runtime import set_up_django

set_up_django(Home.current())
application = get_wsgi_application()
