from django.apps import AppConfig
from django.db.models.signals import post_migrate
from django.utils.module_loading import autodiscover_modules


class CoreConfig(AppConfig):
    name = "apps.core"

    def ready(self) -> None:
        from apps.core.guards import install_guards
        from apps.core.indexes import install_indexes

        post_migrate.connect(install_guards, sender=self)
        post_migrate.connect(install_indexes, sender=self)
        autodiscover_modules("resources")
