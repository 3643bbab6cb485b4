import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.core.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        ("equipment", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Lot",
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
                ("supplier", models.CharField(blank=True, max_length=200)),
                ("code", models.CharField(blank=True, max_length=100, verbose_name="lot code")),
                (
                    "purity",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="The mass fraction on the certificate.",
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="certified purity",
                    ),
                ),
                (
                    "purity_uncertainty",
                    apps.core.fields.QuantityField(
                        blank=True,
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="expanded uncertainty U",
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
                    "purity_tolerance",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Where the certificate gives limits, not U.",
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="or tolerance ±",
                    ),
                ),
                (
                    "water",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Only water that the certified purity leaves out.",
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="water content",
                    ),
                ),
                (
                    "water_uncertainty",
                    apps.core.fields.QuantityField(
                        blank=True,
                        maximum=100,
                        null=True,
                        unit="%",
                        verbose_name="its standard uncertainty",
                    ),
                ),
                (
                    "certificate",
                    apps.core.fields.AttachmentField(
                        blank=True, max_length=220, verbose_name="certificate file"
                    ),
                ),
                (
                    "expires_on",
                    models.DateField(blank=True, help_text="The last day of use.", null=True),
                ),
                (
                    "days_after_opening",
                    models.PositiveSmallIntegerField(
                        blank=True, null=True, verbose_name="keeps after opening (days)"
                    ),
                ),
                ("basis", models.CharField(blank=True, editable=False, max_length=24)),
                ("inherited", models.JSONField(blank=True, editable=False, null=True)),
                ("opened_on", models.DateField(blank=True, null=True)),
                (
                    "amount_left",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Each use is deducted from it.",
                        minimum=0,
                        null=True,
                        unit="mg",
                    ),
                ),
                ("location", models.CharField(blank=True, max_length=200)),
                ("notes", models.TextField(blank=True)),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lots",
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
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="standards.lot",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="StabilityStudy",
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
                ("solvent", models.CharField(max_length=40)),
                (
                    "setting",
                    models.CharField(
                        choices=[
                            ("storage", "A solution in storage"),
                            ("reaction", "Inside a reaction"),
                        ],
                        default="storage",
                        max_length=10,
                    ),
                ),
                (
                    "conditions",
                    models.CharField(
                        help_text="Temperature, light, vessel, catalyst.", max_length=300
                    ),
                ),
                (
                    "tolerance",
                    apps.core.fields.QuantityField(
                        default="0.5 %",
                        help_text="The use-by time ends where the change may exceed this.",
                        maximum=50,
                        unit="%",
                        verbose_name="tolerated change",
                    ),
                ),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stability_studies",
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
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="standards.stabilitystudy",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "stability studies",
            },
        ),
        migrations.CreateModel(
            name="StabilityPoint",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("time", apps.core.fields.QuantityField(minimum=0, unit="h")),
                ("recovery", apps.core.fields.QuantityField(maximum=200, minimum=0, unit="%")),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="points",
                        to="standards.stabilitystudy",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Stock",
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
                ("name", models.CharField(blank=True, max_length=200)),
                ("solvent", models.CharField(max_length=40)),
                ("prepared_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "expires_on",
                    models.DateField(
                        blank=True,
                        help_text="An approved stability study may end its use sooner.",
                        null=True,
                    ),
                ),
                ("location", models.CharField(blank=True, max_length=200)),
                (
                    "discarded_on",
                    models.DateField(blank=True, null=True, verbose_name="used up or discarded on"),
                ),
                ("notes", models.TextField(blank=True)),
                (
                    "aliquot",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.volume",
                    ),
                ),
                (
                    "compound",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stocks",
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
                    "final_volume",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.volume",
                    ),
                ),
                (
                    "lot",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="stocks",
                        to="standards.lot",
                    ),
                ),
                (
                    "parent",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="dilutions",
                        to="standards.stock",
                        verbose_name="diluted from",
                    ),
                ),
                (
                    "solvent_weighing",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.weighing",
                    ),
                ),
                (
                    "stability",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="standards.stabilitystudy",
                    ),
                ),
                (
                    "weighing",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="equipment.weighing",
                    ),
                ),
            ],
            options={
                "verbose_name": "stock solution",
            },
        ),
        migrations.AddConstraint(
            model_name="lot",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    models.Q(("basis", ""), ("purity__isnull", False)),
                    models.Q(
                        models.Q(("basis", ""), _negated=True),
                        ("inherited__isnull", False),
                        ("purity__isnull", True),
                    ),
                    _connector="OR",
                ),
                name="lot_purity_typed_or_inherited",
            ),
        ),
        migrations.AddConstraint(
            model_name="stock",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    ("lot__isnull", True), ("parent__isnull", True), _connector="XOR"
                ),
                name="stock_from_lot_or_parent",
                violation_error_message="Choose either a lot or a stock solution to dilute.",
            ),
        ),
    ]
