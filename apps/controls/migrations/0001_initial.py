import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        ("equipment", "0001_initial"),
        ("measurements", "0001_initial"),
        ("methods", "0001_initial"),
        ("samples", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Chart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, editable=False, verbose_name="created"
                    ),
                ),
                ("version", models.PositiveIntegerField(default=1, editable=False)),
                ("frozen", models.BooleanField(default=False, editable=False)),
                ("simulated", models.BooleanField(default=False, editable=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("draft", "Draft"),
                            ("submitted", "Submitted"),
                            ("returned", "Returned"),
                            ("approved", "Approved"),
                            ("superseded", "Superseded"),
                            ("withdrawn", "Withdrawn"),
                            ("discarded", "Discarded"),
                        ],
                        db_index=True,
                        default="draft",
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("revision", models.PositiveSmallIntegerField(default=1, editable=False)),
                ("name", models.CharField(max_length=200)),
                (
                    "site",
                    models.CharField(
                        blank=True, help_text="For an isotope profile.", max_length=40
                    ),
                ),
                (
                    "statistic",
                    models.CharField(
                        choices=[
                            ("value", "The result"),
                            ("width_hz", "Line width (Hz)"),
                            ("snr", "Signal to noise"),
                        ],
                        default="value",
                        max_length=10,
                    ),
                ),
                (
                    "centre",
                    models.FloatField(help_text="The expected value, in the statistic's unit."),
                ),
                ("sd", models.FloatField(verbose_name="standard deviation s")),
                (
                    "rules",
                    models.CharField(
                        default="1-2s 1-3s 2-2s R-4s 4-1s 10-x",
                        help_text="Delete any not wanted.",
                        max_length=100,
                        verbose_name="Westgard rules",
                    ),
                ),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charts",
                        to="methods.method",
                    ),
                ),
                (
                    "sample",
                    models.ForeignKey(
                        help_text="Each of its results by the method becomes a point.",
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charts",
                        to="samples.sample",
                        verbose_name="check sample",
                    ),
                ),
                (
                    "spectrometer",
                    models.ForeignKey(
                        blank=True,
                        help_text="With one, the chart watches that instrument; without, the method.",
                        limit_choices_to={"kind": "spectrometer"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charts",
                        to="equipment.equipment",
                    ),
                ),
                (
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="controls.chart",
                    ),
                ),
            ],
            options={
                "verbose_name": "control chart",
            },
        ),
        migrations.CreateModel(
            name="Resolution",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("account", models.TextField()),
                (
                    "chart",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="resolutions",
                        to="controls.chart",
                    ),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="measurements.measurement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="chart",
            constraint=models.CheckConstraint(
                condition=models.Q(("sd__gt", 0)),
                name="chart_has_spread",
                violation_error_message="The standard deviation must be more than zero.",
            ),
        ),
        migrations.AddConstraint(
            model_name="resolution",
            constraint=models.UniqueConstraint(
                fields=("chart", "measurement"), name="resolved_once"
            ),
        ),
    ]
