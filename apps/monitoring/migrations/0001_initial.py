import django.core.validators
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
        ("equipment", "0001_initial"),
        ("methods", "0001_initial"),
        ("samples", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Arrival",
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
                ("name", models.CharField(editable=False, max_length=200)),
                ("path", models.TextField(editable=False, verbose_name="folder or file")),
                (
                    "stated_title",
                    models.TextField(blank=True, editable=False, verbose_name="title in the data"),
                ),
                ("reason", models.TextField(editable=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("assigned", "Assigned"),
                            ("replaced", "Replaced by complete data"),
                            ("dismissed", "Dismissed"),
                        ],
                        db_index=True,
                        default="waiting",
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("placed_in", models.CharField(blank=True, editable=False, max_length=24)),
                (
                    "written_at",
                    models.DateTimeField(
                        blank=True, editable=False, null=True, verbose_name="written"
                    ),
                ),
                ("is_whole", models.BooleanField(default=False, editable=False)),
                ("manifest", models.JSONField(blank=True, default=dict, editable=False)),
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
                    "spectrometer",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "unplaced data set",
                "verbose_name_plural": "data inbox",
            },
        ),
        migrations.CreateModel(
            name="FlowSetup",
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
                ("name", models.CharField(max_length=200)),
                (
                    "radical_bed",
                    models.CharField(
                        help_text="The radical, its support and the batch or packing.",
                        max_length=200,
                    ),
                ),
                ("microwave_power", apps.core.fields.QuantityField(unit="W")),
                ("flow_rate", apps.core.fields.QuantityField(unit="mL/min")),
                (
                    "cell_diameter",
                    apps.core.fields.QuantityField(unit="mm", verbose_name="cell's inner diameter"),
                ),
                (
                    "capillary_diameter",
                    apps.core.fields.QuantityField(
                        unit="mm", verbose_name="capillary's inner diameter"
                    ),
                ),
                (
                    "capillary_length",
                    apps.core.fields.QuantityField(help_text="From the bed to the cell.", unit="m"),
                ),
                ("notes", models.TextField(blank=True)),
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
                    "spectrometer",
                    models.ForeignKey(
                        limit_choices_to={"kind": "spectrometer"},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="flow_setups",
                        to="equipment.equipment",
                    ),
                ),
            ],
            options={
                "verbose_name": "flow set-up",
            },
        ),
        migrations.CreateModel(
            name="Run",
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
                    "match",
                    models.CharField(
                        blank=True,
                        help_text="Words in a data set's path or title. If left empty, the run's name.",
                        max_length=200,
                        verbose_name="takes data named",
                    ),
                ),
                (
                    "interval",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Only for data that state no times, or the wrong ones between their rows.",
                        maximum=10000000.0,
                        null=True,
                        unit="s",
                        verbose_name="time between scans",
                    ),
                ),
                (
                    "theoretical_amount",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="For a yield: the amount that is 100 %.",
                        null=True,
                        unit="mmol",
                    ),
                ),
                ("remarks", models.TextField(blank=True, help_text="Printed on the report.")),
                (
                    "finished_at",
                    models.DateTimeField(
                        blank=True, editable=False, null=True, verbose_name="finished"
                    ),
                ),
                ("basis", models.CharField(blank=True, editable=False, max_length=64)),
                ("scan_digest", models.CharField(blank=True, editable=False, max_length=64)),
                (
                    "calibration",
                    models.ForeignKey(
                        blank=True,
                        help_text="If left empty, the newest approved one for the method and the set-up in use.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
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
                        related_name="runs",
                        to="methods.method",
                    ),
                ),
                (
                    "preparation",
                    models.ForeignKey(
                        blank=True,
                        help_text="Needed where the result rests on a weighed standard or sample.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="runs",
                        to="samples.preparation",
                    ),
                ),
                (
                    "rate_of",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                        verbose_name="first-order rate of",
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
                        to="monitoring.run",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Limit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lower", models.FloatField(blank=True, null=True, verbose_name="lower limit")),
                ("upper", models.FloatField(blank=True, null=True, verbose_name="upper limit")),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="limits",
                        to="monitoring.run",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Exclusion",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "first",
                    models.PositiveIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(100000),
                        ],
                        verbose_name="from scan",
                    ),
                ),
                (
                    "last",
                    models.PositiveIntegerField(blank=True, null=True, verbose_name="to scan"),
                ),
                ("reason", models.CharField(max_length=500, verbose_name="excluded because")),
                (
                    "run",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="exclusions",
                        to="monitoring.run",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Use",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("since", models.DateTimeField(verbose_name="put into use")),
                (
                    "setup",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="uses",
                        to="monitoring.flowsetup",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Scan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("basis", models.CharField(max_length=64)),
                ("position", models.PositiveIntegerField()),
                ("identity", models.CharField(max_length=64)),
                ("name", models.CharField(max_length=200)),
                ("manifest", models.JSONField()),
                ("row", models.PositiveIntegerField(default=0)),
                ("at", models.DateTimeField()),
                ("results", models.JSONField()),
                ("findings", models.JSONField()),
                ("flags", models.TextField()),
                ("algorithm", models.CharField(max_length=100)),
                (
                    "run",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="monitoring.run",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(
                        fields=("run", "basis", "position"), name="scan_position_once"
                    ),
                    models.UniqueConstraint(fields=("run", "basis", "identity"), name="scan_once"),
                ],
            },
        ),
    ]
