import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibrations", "0001_initial"),
        ("compounds", "0001_initial"),
        ("methods", "0001_initial"),
        ("samples", "0001_initial"),
        ("spectra", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Measurement",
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
                (
                    "theoretical_amount",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="For a yield: the amount that is 100 %.",
                        null=True,
                        unit="mmol",
                    ),
                ),
                (
                    "u_theoretical_amount",
                    apps.core.fields.QuantityField(
                        blank=True,
                        minimum=0,
                        null=True,
                        unit="mmol",
                        verbose_name="its standard uncertainty",
                    ),
                ),
                ("remarks", models.TextField(blank=True, help_text="Printed on the report.")),
                ("findings", models.JSONField(blank=True, default=list, editable=False)),
                ("input_digest", models.CharField(blank=True, editable=False, max_length=64)),
                ("software", models.CharField(blank=True, editable=False, max_length=40)),
                ("algorithm", models.CharField(blank=True, editable=False, max_length=100)),
                (
                    "calibration",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="measurements",
                        to="calibrations.calibration",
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
                        related_name="measurements",
                        to="methods.method",
                    ),
                ),
                (
                    "sample",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="measurements",
                        to="samples.sample",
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
                        to="measurements.measurement",
                    ),
                ),
            ],
            options={
                "verbose_name": "result",
            },
        ),
        migrations.CreateModel(
            name="Investigation",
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
                ("finding", models.TextField(editable=False)),
                (
                    "cause",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("sample", "The sample is outside its specification"),
                            ("laboratory", "An error in the laboratory"),
                            ("unknown", "No cause was found"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "conclusion",
                    models.TextField(blank=True, help_text="What was checked, found and done."),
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
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="measurements.investigation",
                    ),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="investigations",
                        to="measurements.measurement",
                        verbose_name="result",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Ground",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "number",
                    models.CharField(editable=False, max_length=24, verbose_name="rests on"),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="grounds",
                        to="measurements.measurement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Replicate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "exclusion",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                (
                    "evaluation",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replicates",
                        to="spectra.evaluation",
                    ),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replicates",
                        to="measurements.measurement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Result",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("site", models.CharField(blank=True, editable=False, max_length=40)),
                ("value", models.FloatField(editable=False)),
                ("u", models.FloatField(editable=False)),
                ("dof", models.FloatField(blank=True, editable=False, null=True)),
                ("unit", models.CharField(blank=True, editable=False, max_length=16)),
                ("qualifier", models.CharField(blank=True, editable=False, max_length=200)),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("conforms", "Conforms"),
                            ("not-shown", "Conformity not shown"),
                            ("outside", "Outside specification"),
                        ],
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("budget", models.JSONField(editable=False)),
                ("reference", models.JSONField(blank=True, editable=False, null=True)),
                ("singles", models.JSONField(default=list, editable=False)),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="results",
                        to="measurements.measurement",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("u__gte", 0)), name="result_u")
                ],
            },
        ),
    ]
