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
        ("measurements", "0001_initial"),
        ("samples", "0001_initial"),
        ("standards", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="BulkValue",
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
                    "nucleus",
                    models.CharField(
                        choices=[("13C", "13C"), ("2H", "2H"), ("15N", "15N")],
                        default="13C",
                        max_length=4,
                        verbose_name="isotope",
                    ),
                ),
                (
                    "scale_name",
                    models.CharField(
                        blank=True,
                        help_text="If left empty: VPDB, VSMOW or AIR.",
                        max_length=40,
                        verbose_name="scale",
                    ),
                ),
                (
                    "r_std",
                    models.FloatField(
                        blank=True,
                        help_text="If left empty: 0.011180, 0.00015576 or 0.0036765.",
                        null=True,
                        verbose_name="ratio of the scale's standard",
                    ),
                ),
                (
                    "delta",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(-999.999),
                            django.core.validators.MaxValueValidator(10000000.0),
                        ],
                        verbose_name="δ (‰)",
                    ),
                ),
                (
                    "u",
                    models.FloatField(
                        validators=[
                            django.core.validators.MinValueValidator(1e-06),
                            django.core.validators.MaxValueValidator(1000000.0),
                        ],
                        verbose_name="standard uncertainty (‰)",
                    ),
                ),
                (
                    "measured_by",
                    models.CharField(
                        blank=True, help_text="Laboratory and method.", max_length=200
                    ),
                ),
                (
                    "certificate",
                    apps.core.fields.AttachmentField(
                        blank=True, max_length=220, verbose_name="report file"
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
                    "sample",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="bulk_values",
                        to="samples.sample",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Comparison",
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
                    "end",
                    models.ForeignKey(
                        limit_choices_to={
                            "method__kind__in": ["isotope-profile", "isotope-transfer"]
                        },
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="measurements.measurement",
                        verbose_name="profile B",
                    ),
                ),
                (
                    "start",
                    models.ForeignKey(
                        limit_choices_to={
                            "method__kind__in": ["isotope-profile", "isotope-transfer"]
                        },
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="measurements.measurement",
                        verbose_name="profile A",
                    ),
                ),
            ],
            options={
                "verbose_name": "profile comparison",
            },
        ),
        migrations.CreateModel(
            name="Library",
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
                    "nucleus",
                    models.CharField(
                        choices=[("13C", "13C"), ("2H", "2H"), ("15N", "15N")],
                        default="13C",
                        max_length=4,
                        verbose_name="isotope",
                    ),
                ),
                (
                    "scale_name",
                    models.CharField(
                        blank=True,
                        help_text="If left empty: VPDB, VSMOW or AIR.",
                        max_length=40,
                        verbose_name="scale",
                    ),
                ),
                (
                    "r_std",
                    models.FloatField(
                        blank=True,
                        help_text="If left empty: 0.011180, 0.00015576 or 0.0036765.",
                        null=True,
                        verbose_name="ratio of the scale's standard",
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                (
                    "quantity",
                    models.CharField(
                        choices=[
                            ("delta", "δ values"),
                            ("ratio", "isotope ratios"),
                            ("relative", "relative values (f/F − 1)"),
                        ],
                        default="delta",
                        max_length=10,
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("true", "true"),
                            ("apparent", "apparent"),
                            ("partial", "partial"),
                        ],
                        default="true",
                        max_length=10,
                        verbose_name="kind of value",
                    ),
                ),
                (
                    "sequence",
                    models.CharField(
                        choices=[
                            ("single-pulse", "single pulse"),
                            ("inept", "INEPT"),
                            ("hsqc", "HSQC"),
                        ],
                        default="single-pulse",
                        help_text="Values that factors have corrected count as single pulse.",
                        max_length=12,
                    ),
                ),
                (
                    "source",
                    models.TextField(
                        blank=True, help_text="How the origins are known, and any credit."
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
                    "supersedes",
                    models.ForeignKey(
                        blank=True,
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="revisions",
                        to="isotopes.library",
                    ),
                ),
            ],
            options={
                "verbose_name": "origin library",
                "verbose_name_plural": "origin libraries",
            },
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("origin", models.CharField(max_length=100)),
                ("label", models.CharField(max_length=200, verbose_name="sample")),
                ("values", models.JSONField(editable=False)),
                (
                    "measurement",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="measurements.measurement",
                    ),
                ),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="isotopes.library",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Attribution",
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
                ("remarks", models.TextField(blank=True, help_text="Printed on the report.")),
                ("resemblances", models.JSONField(blank=True, default=list, editable=False)),
                ("findings", models.JSONField(blank=True, default=list, editable=False)),
                ("input_digest", models.CharField(blank=True, editable=False, max_length=64)),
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
                    "measurement",
                    models.ForeignKey(
                        limit_choices_to={
                            "method__kind__in": ["isotope-profile", "isotope-transfer"]
                        },
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attributions",
                        to="measurements.measurement",
                        verbose_name="profile",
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
                        to="isotopes.attribution",
                    ),
                ),
                (
                    "library",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="attributions",
                        to="isotopes.library",
                    ),
                ),
            ],
            options={
                "verbose_name": "origin test",
            },
        ),
        migrations.CreateModel(
            name="Purification",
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
                    "procedure",
                    models.CharField(
                        help_text="Or “none”, if it is used as received.", max_length=200
                    ),
                ),
                (
                    "recovery",
                    apps.core.fields.QuantityField(
                        help_text="100 % if nothing was removed.", maximum=110, unit="%"
                    ),
                ),
                (
                    "purity",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="The mass fraction afterwards. Weighing against a reference needs it.",
                        maximum=100,
                        null=True,
                        unit="%",
                    ),
                ),
                (
                    "u_purity",
                    apps.core.fields.QuantityField(
                        blank=True,
                        maximum=50,
                        null=True,
                        unit="%",
                        verbose_name="its standard uncertainty",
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
                    "sample",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="purifications",
                        to="samples.sample",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="SiteMap",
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
                    "nucleus",
                    models.CharField(
                        choices=[("13C", "13C"), ("2H", "2H"), ("15N", "15N")],
                        default="13C",
                        max_length=4,
                        verbose_name="isotope",
                    ),
                ),
                (
                    "solvent",
                    models.CharField(blank=True, help_text="That of the shifts.", max_length=40),
                ),
                ("notes", models.TextField(blank=True)),
                (
                    "shipped_version",
                    models.PositiveSmallIntegerField(blank=True, editable=False, null=True),
                ),
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="site_maps",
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
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MapSite",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=40)),
                ("description", models.CharField(blank=True, max_length=100)),
                ("shift_ppm", models.FloatField(verbose_name="shift (ppm)")),
                (
                    "nuclei",
                    models.PositiveSmallIntegerField(
                        validators=[django.core.validators.MinValueValidator(1)]
                    ),
                ),
                (
                    "bonded_carbons",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MaxValueValidator(4)],
                    ),
                ),
                (
                    "site_map",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sites",
                        to="isotopes.sitemap",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="IsotopicReference",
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
                    "nucleus",
                    models.CharField(
                        choices=[("13C", "13C"), ("2H", "2H"), ("15N", "15N")],
                        default="13C",
                        max_length=4,
                        verbose_name="isotope",
                    ),
                ),
                (
                    "scale_name",
                    models.CharField(
                        blank=True,
                        help_text="If left empty: VPDB, VSMOW or AIR.",
                        max_length=40,
                        verbose_name="scale",
                    ),
                ),
                (
                    "r_std",
                    models.FloatField(
                        blank=True,
                        help_text="If left empty: 0.011180, 0.00015576 or 0.0036765.",
                        null=True,
                        verbose_name="ratio of the scale's standard",
                    ),
                ),
                (
                    "delta",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(-999.999),
                            django.core.validators.MaxValueValidator(10000000.0),
                        ],
                        verbose_name="δ (‰)",
                    ),
                ),
                (
                    "ratio_ppm",
                    models.FloatField(
                        blank=True,
                        help_text="Such as D/H.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1e-06),
                            django.core.validators.MaxValueValidator(1000000.0),
                        ],
                        verbose_name="or ratio (ppm)",
                    ),
                ),
                (
                    "u",
                    models.FloatField(
                        help_text="In the unit of the value.",
                        validators=[
                            django.core.validators.MinValueValidator(1e-06),
                            django.core.validators.MaxValueValidator(1000000.0),
                        ],
                        verbose_name="standard uncertainty",
                    ),
                ),
                (
                    "bonded_carbons",
                    models.PositiveSmallIntegerField(
                        default=0,
                        help_text="For 13C: of the site whose signal is measured.",
                        validators=[django.core.validators.MaxValueValidator(4)],
                    ),
                ),
                (
                    "certificate",
                    apps.core.fields.AttachmentField(
                        blank=True, max_length=220, verbose_name="certificate file"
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
                    "lot",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="isotopic_references",
                        to="standards.lot",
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
                        to="isotopes.isotopicreference",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(
                            ("delta__isnull", True), ("ratio_ppm__isnull", True), _connector="XOR"
                        ),
                        name="reference_delta_or_ratio",
                        violation_error_message="Give either δ or the ratio.",
                    )
                ],
            },
        ),
    ]
