import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.calibrations.types
import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        ("equipment", "0001_initial"),
        ("methods", "0001_initial"),
        ("spectra", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Calibration",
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
                    "shape",
                    models.CharField(
                        blank=True,
                        choices=apps.calibrations.types.shape_choices,
                        help_text="If left empty, the usual one for the method.",
                        max_length=40,
                        verbose_name="model",
                    ),
                ),
                (
                    "weighting",
                    models.CharField(
                        choices=[
                            ("none", "None: all points scatter alike"),
                            ("1/x", "1/x"),
                            ("1/x2", "1/x²"),
                            ("u-y", "By the uncertainties of y"),
                            ("u-x-y", "By the uncertainties of both axes"),
                        ],
                        default="none",
                        max_length=8,
                    ),
                ),
                (
                    "limit_method",
                    models.CharField(
                        choices=[
                            ("sigma", "3.3 and 10 σ/slope"),
                            ("snr", "S/N of 3 and 10"),
                            ("din", "DIN 32645"),
                        ],
                        default="sigma",
                        max_length=8,
                        verbose_name="limits by",
                    ),
                ),
                (
                    "shared_u_percent",
                    models.FloatField(
                        blank=True,
                        help_text="For stated or tabled levels: the standard uncertainty of their one stock.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="u that all levels share (%)",
                    ),
                ),
                (
                    "tube_u_percent",
                    models.FloatField(
                        blank=True,
                        help_text="For a single point, which cannot show it: a standard deviation that you know.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(50),
                        ],
                        verbose_name="scatter between tubes (%)",
                    ),
                ),
                ("setup", models.CharField(blank=True, max_length=24, verbose_name="set-up")),
                (
                    "valid_from",
                    models.DateField(
                        blank=True,
                        help_text="If left empty, the day of its first spectrum.",
                        null=True,
                    ),
                ),
                ("valid_until", models.DateField(blank=True, null=True)),
                (
                    "range_from",
                    models.FloatField(
                        blank=True,
                        help_text="Only to narrow the range that the points give.",
                        null=True,
                    ),
                ),
                ("range_to", models.FloatField(blank=True, null=True)),
                ("remarks", models.TextField(blank=True, help_text="Printed on the certificate.")),
                (
                    "table_file",
                    apps.core.fields.AttachmentField(
                        blank=True, max_length=220, verbose_name="table"
                    ),
                ),
                ("conditions", models.JSONField(blank=True, default=dict, editable=False)),
                ("findings", models.JSONField(blank=True, default=list, editable=False)),
                ("input_digest", models.CharField(blank=True, editable=False, max_length=64)),
                ("software", models.CharField(blank=True, editable=False, max_length=40)),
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
                        related_name="calibrations",
                        to="methods.method",
                    ),
                ),
                (
                    "spectrometer",
                    models.ForeignKey(
                        blank=True,
                        limit_choices_to={"kind": "spectrometer"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
                        to="calibrations.calibration",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Curve",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("site", models.CharField(blank=True, max_length=40)),
                ("fit", models.JSONField(editable=False)),
                ("readings", models.JSONField(editable=False)),
                ("limits", models.JSONField(blank=True, default=list, editable=False)),
                ("low", models.FloatField(verbose_name="range from")),
                ("high", models.FloatField(verbose_name="range to")),
                (
                    "calibration",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="curves",
                        to="calibrations.calibration",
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
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Point",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("site", models.CharField(blank=True, max_length=40)),
                ("x", models.FloatField(blank=True, null=True)),
                (
                    "u_x",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="u(x)",
                    ),
                ),
                ("y", models.FloatField(blank=True, null=True)),
                (
                    "u_y",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="u(y)",
                    ),
                ),
                (
                    "exclusion",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                (
                    "calibration",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="calibrations.calibration",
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
                    "evaluation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="spectra.evaluation",
                    ),
                ),
                (
                    "reference",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="spectra.evaluation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            models.Q(("evaluation__isnull", False), ("y__isnull", True)),
                            models.Q(
                                ("evaluation__isnull", True),
                                ("x__isnull", False),
                                ("y__isnull", False),
                            ),
                            _connector="OR",
                        ),
                        name="point_measured_or_typed",
                        violation_error_message="A point needs a spectrum, or else both x and y.",
                    )
                ],
            },
        ),
    ]
