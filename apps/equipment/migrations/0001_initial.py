import django.core.validators
import django.db.models.deletion
import django.db.models.functions.text
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Equipment",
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
                    "kind",
                    models.CharField(
                        choices=[
                            ("balance", "Balance"),
                            ("pipette", "Pipette"),
                            ("flask", "Flask"),
                            ("spectrometer", "Spectrometer"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "make",
                    models.CharField(blank=True, max_length=200, verbose_name="make and model"),
                ),
                (
                    "serial",
                    models.CharField(blank=True, max_length=100, verbose_name="serial number"),
                ),
                ("location", models.CharField(blank=True, max_length=200)),
                (
                    "retired_on",
                    models.DateField(
                        blank=True, help_text="From this day on it cannot be used.", null=True
                    ),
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
            ],
            options={
                "verbose_name": "instrument",
                "verbose_name_plural": "equipment",
            },
        ),
        migrations.CreateModel(
            name="Certificate",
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
                ("issuer", models.CharField(blank=True, max_length=200, verbose_name="issued by")),
                (
                    "reference",
                    models.CharField(blank=True, max_length=100, verbose_name="issuer's reference"),
                ),
                ("valid_from", models.DateField()),
                ("valid_until", models.DateField(help_text="The last day on which it holds.")),
                (
                    "file",
                    apps.core.fields.AttachmentField(
                        blank=True, max_length=220, verbose_name="certificate file"
                    ),
                ),
                (
                    "resolution",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="The balance's scale interval d.",
                        null=True,
                        unit="mg",
                    ),
                ),
                (
                    "repeatability",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="The standard deviation s of one weighing.",
                        null=True,
                        unit="mg",
                    ),
                ),
                (
                    "uncertainty",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="The expanded uncertainty at a small load.",
                        null=True,
                        unit="mg",
                        verbose_name="calibration U",
                    ),
                ),
                (
                    "relative_uncertainty",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="What grows with the load, where the certificate gives U = a + b · m.",
                        maximum=10,
                        null=True,
                        unit="%",
                        verbose_name="calibration U, relative part",
                    ),
                ),
                (
                    "coverage_factor",
                    models.FloatField(
                        default=2.0,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(13),
                        ],
                        verbose_name="coverage factor k",
                    ),
                ),
                (
                    "minimum_weight",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Without it, 2000 s and at least 820 d.",
                        null=True,
                        unit="mg",
                    ),
                ),
                (
                    "tolerance",
                    apps.core.fields.QuantityField(
                        also=("%",),
                        blank=True,
                        help_text="The largest systematic error, ±, as a volume or in %.",
                        null=True,
                        unit="mL",
                    ),
                ),
                (
                    "filling_repeatability",
                    apps.core.fields.QuantityField(
                        also=("%",),
                        blank=True,
                        help_text="The standard deviation of one filling, as a volume or in %.",
                        null=True,
                        unit="mL",
                    ),
                ),
                (
                    "capacity",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="A flask's volume, or a pipette's largest.",
                        null=True,
                        unit="mL",
                    ),
                ),
                (
                    "temperature_range_k",
                    models.FloatField(
                        default=2.0,
                        validators=[
                            django.core.validators.MinValueValidator(0),
                            django.core.validators.MaxValueValidator(20),
                        ],
                        verbose_name="room temperature within ± (K)",
                    ),
                ),
                (
                    "void_from",
                    models.DateField(
                        blank=True,
                        help_text="If it stopped holding early, as after a repair.",
                        null=True,
                    ),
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
                    "equipment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="certificates",
                        to="equipment.equipment",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Volume",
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
                    "name",
                    models.CharField(blank=True, max_length=200, verbose_name="what was measured"),
                ),
                ("reading", apps.core.fields.QuantityField(unit="mL", verbose_name="volume")),
                ("measured_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "certificate",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="volumes",
                        to="equipment.certificate",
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
                    "device",
                    models.ForeignKey(
                        limit_choices_to={"kind__in": ["pipette", "flask"]},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="volumes",
                        to="equipment.equipment",
                        verbose_name="pipette or flask",
                    ),
                ),
                (
                    "liquid",
                    models.ForeignKey(
                        blank=True,
                        help_text="Its expansion turns the room's temperature range into an uncertainty.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Weighing",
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
                    "name",
                    models.CharField(blank=True, max_length=200, verbose_name="what was weighed"),
                ),
                (
                    "reading",
                    apps.core.fields.QuantityField(
                        help_text="The net mass, or the vessel with its content.", unit="mg"
                    ),
                ),
                (
                    "second_reading",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Only when weighing by difference: the reading to subtract.",
                        null=True,
                        unit="mg",
                        verbose_name="empty vessel",
                    ),
                ),
                ("weighed_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "density",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Where it is not the compound's.",
                        maximum=25,
                        minimum=0.1,
                        null=True,
                        unit="g/mL",
                    ),
                ),
                (
                    "air_temperature",
                    apps.core.fields.QuantityField(
                        blank=True, maximum=50, minimum=-10, null=True, unit="°C"
                    ),
                ),
                (
                    "air_pressure",
                    apps.core.fields.QuantityField(
                        blank=True, maximum=1200, minimum=500, null=True, unit="hPa"
                    ),
                ),
                (
                    "air_humidity",
                    apps.core.fields.QuantityField(
                        blank=True, maximum=100, minimum=0, null=True, unit="%"
                    ),
                ),
                ("printout", apps.core.fields.AttachmentField(blank=True, max_length=220)),
                (
                    "balance",
                    models.ForeignKey(
                        limit_choices_to={"kind": "balance"},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="weighings",
                        to="equipment.equipment",
                    ),
                ),
                (
                    "certificate",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="weighings",
                        to="equipment.certificate",
                    ),
                ),
                (
                    "compound",
                    models.ForeignKey(
                        blank=True,
                        help_text="Its density serves for the buoyancy.",
                        null=True,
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
                    "operator",
                    models.ForeignKey(
                        blank=True,
                        help_text="Who weighed it, if not you.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="equipment",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="equipment_name_once",
                violation_error_message="Equipment of this name is registered already.",
            ),
        ),
        migrations.AddConstraint(
            model_name="certificate",
            constraint=models.CheckConstraint(
                condition=models.Q(("valid_until__gte", models.F("valid_from"))),
                name="certificate_ends_after_start",
                violation_error_message="A certificate cannot end before its first day.",
            ),
        ),
    ]
