from django.apps import AppConfig
from django.db.models.signals import post_migrate


class IsotopesConfig(AppConfig):
    name = "apps.isotopes"

    def ready(self) -> None:
        from apps.isotopes.shipped import load_site_maps

        post_migrate.connect(load_site_maps, sender=self)
