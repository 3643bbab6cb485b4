from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "apps.core"

    def ready(self) -> None:
        from apps.core.guards import install_guards

        post_migrate.connect(install_guards, sender=self)
        autodiscover_modules("resources")
