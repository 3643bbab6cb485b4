from django.apps import AppConfig
from django.db.models.signals import post_migrate


class AccountsConfig(AppConfig):
    name = "apps.accounts"

    def ready(self) -> None:
        from django.contrib.auth.signals import user_logged_in

        from apps.accounts.guards import install_guards
        from apps.accounts.sessions import note_activity

        post_migrate.connect(install_guards, sender=self)
        user_logged_in.connect(note_activity)
