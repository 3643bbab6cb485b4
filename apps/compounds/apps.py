from django.apps import AppConfig
from django.db.models.signals import post_migrate


class CompoundsConfig(AppConfig):
    name = "apps.compounds"

    def ready(self) -> None:
        from apps.compounds.library import load_library

        post_migrate.connect(load_library, sender=self)
