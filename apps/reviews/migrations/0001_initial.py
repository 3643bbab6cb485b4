import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Decision",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("format", models.PositiveSmallIntegerField(default=1)),
                ("record", models.CharField(db_index=True, max_length=24)),
                ("revision", models.PositiveSmallIntegerField()),
                (
                    "meaning",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("recalled", "Recalled"),
                            ("returned", "Returned"),
                            ("approved", "Approved"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                            ("discarded", "Discarded"),
                        ],
                        max_length=12,
                    ),
                ),
                ("username", models.TextField()),
                ("name", models.TextField()),
                ("role", models.TextField()),
                ("means", models.TextField(blank=True, verbose_name="credentials given")),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                ("comment", models.TextField(blank=True)),
                ("justification", models.TextField(blank=True)),
                ("along_with", models.CharField(blank=True, max_length=24)),
                ("digests", models.JSONField()),
                ("content_hash", models.CharField(max_length=64)),
                ("signature", models.BinaryField(null=True)),
                (
                    "signer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "verbose_name": "review step",
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("meaning__in", ("approved", "withdrawn"))),
                        fields=("record", "meaning"),
                        name="decision_signed_once",
                    ),
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("meaning__in", ("approved", "withdrawn")), _negated=True),
                            ("signature__isnull", False),
                            _connector="OR",
                        ),
                        name="decision_has_signature",
                    ),
                ],
            },
        ),
    ]
