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
        ("spectra", "0001_initial"),
        ("standards", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Reaction",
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
                    "name",
                    models.CharField(
                        blank=True, help_text="If left empty, its conditions.", max_length=200
                    ),
                ),
                (
                    "started_at",
                    models.DateTimeField(default=django.utils.timezone.now, verbose_name="started"),
                ),
                (
                    "feed_purity",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="As on the label, where it has no lot on record.",
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="least purity of the feed",
                    ),
                ),
                ("catalyst", models.CharField(blank=True, max_length=100)),
                (
                    "catalyst_mass",
                    apps.core.fields.QuantityField(blank=True, minimum=0, null=True, unit="mg"),
                ),
                ("solvent", models.CharField(max_length=40)),
                (
                    "temperature",
                    apps.core.fields.QuantityField(maximum=1500, minimum=-200, unit="°C"),
                ),
                ("time", apps.core.fields.QuantityField(maximum=100000, minimum=0, unit="h")),
                (
                    "conditions",
                    models.CharField(
                        blank=True,
                        help_text="Vessel, pressure, stirring.",
                        max_length=300,
                        verbose_name="further conditions",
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
                        help_text="If left empty, the newest approved one that holds for the data.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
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
                    "feed",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "feed_lot",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.lot",
                        verbose_name="lot of the feed",
                    ),
                ),
                (
                    "feed_weighing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.weighing",
                    ),
                ),
                (
                    "lot",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.lot",
                        verbose_name="lot of the standard",
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        limit_choices_to={"kind__in": ("hsqc", "internal-standard")},
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="methods.method",
                    ),
                ),
                (
                    "stability",
                    models.ForeignKey(
                        blank=True,
                        help_text="If left empty, the newest approved one of the standard in this solvent.",
                        limit_choices_to={"setting": "reaction"},
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.stabilitystudy",
                        verbose_name="stability study",
                    ),
                ),
                (
                    "standard_volume",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.volume",
                    ),
                ),
                (
                    "standard_weighing",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.weighing",
                    ),
                ),
                (
                    "stock",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.stock",
                        verbose_name="stock solution",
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
                        to="reactions.reaction",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Product",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "carbons",
                    models.PositiveSmallIntegerField(
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="carbons from the feed",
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
                    "reaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="products",
                        to="reactions.reaction",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Outcome",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "quantity",
                    models.CharField(
                        choices=[
                            ("conversion", "Conversion"),
                            ("yield", "Carbon yield"),
                            ("selectivity", "Selectivity"),
                            ("balance", "Carbon balance"),
                        ],
                        editable=False,
                        max_length=12,
                    ),
                ),
                ("value", models.FloatField(editable=False)),
                ("u", models.FloatField(editable=False)),
                ("bound", models.CharField(blank=True, editable=False, max_length=40)),
                ("note", models.CharField(blank=True, editable=False, max_length=100)),
                ("budget", models.JSONField(editable=False)),
                (
                    "compound",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "reaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outcomes",
                        to="reactions.reaction",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Screening",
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
                    "variable",
                    models.CharField(
                        choices=[
                            ("catalyst", "Catalyst"),
                            ("time", "Time"),
                            ("temperature", "Temperature"),
                            ("solvent", "Solvent"),
                        ],
                        default="catalyst",
                        max_length=12,
                        verbose_name="compared by",
                    ),
                ),
                ("conclusion", models.TextField(blank=True, help_text="Printed on the report.")),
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
                        to="reactions.screening",
                    ),
                ),
            ],
            options={
                "verbose_name": "screening series",
                "verbose_name_plural": "screening series",
            },
        ),
        migrations.CreateModel(
            name="Member",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "reaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="reactions.reaction",
                    ),
                ),
                (
                    "screening",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="members",
                        to="reactions.screening",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Spectrum",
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
                        related_name="+",
                        to="spectra.evaluation",
                    ),
                ),
                (
                    "reaction",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="spectra",
                        to="reactions.reaction",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "spectra",
                "ordering": ["id"],
                "abstract": False,
            },
        ),
    ]
