import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("calibrations", "0001_initial"),
        ("measurements", "0001_initial"),
        ("methods", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Protocol",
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
                    "level_percent",
                    models.FloatField(
                        default=5,
                        help_text="Amounts this close are replicates.",
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="one level spans (%)",
                    ),
                ),
                ("purpose", models.TextField(blank=True, verbose_name="purpose and plan")),
                ("specificity", models.BooleanField(default=True, verbose_name="required")),
                (
                    "blank_percent",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="a blank shows at most (% of the lowest level)",
                    ),
                ),
                ("linearity", models.BooleanField(default=True, verbose_name="required")),
                (
                    "linearity_levels",
                    models.PositiveSmallIntegerField(
                        default=5,
                        validators=[django.core.validators.MinValueValidator(3)],
                        verbose_name="levels for linearity",
                    ),
                ),
                (
                    "least_r",
                    models.FloatField(
                        default=0.995,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(1),
                        ],
                        verbose_name="r at least",
                    ),
                ),
                ("accuracy", models.BooleanField(default=True, verbose_name="required")),
                (
                    "accuracy_levels",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="levels for accuracy",
                    ),
                ),
                (
                    "accuracy_replicates",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="preparations at each",
                    ),
                ),
                (
                    "recovery_from_percent",
                    models.FloatField(
                        default=98,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="recovery from (%)",
                    ),
                ),
                (
                    "recovery_to_percent",
                    models.FloatField(
                        default=102,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(200),
                        ],
                        verbose_name="recovery to (%)",
                    ),
                ),
                ("agreement", models.BooleanField(default=True, verbose_name="required")),
                (
                    "agreeing_percent",
                    models.FloatField(
                        default=80,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="En within ±1 for at least (%)",
                    ),
                ),
                ("repeatability", models.BooleanField(default=True, verbose_name="required")),
                (
                    "preparations",
                    models.PositiveSmallIntegerField(
                        default=6,
                        validators=[django.core.validators.MinValueValidator(3)],
                        verbose_name="preparations for precision",
                    ),
                ),
                (
                    "repeatability_percent",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="repeatability RSD at most (%)",
                    ),
                ),
                (
                    "intermediate_precision",
                    models.BooleanField(default=True, verbose_name="required"),
                ),
                (
                    "runs",
                    models.PositiveSmallIntegerField(
                        default=2,
                        validators=[django.core.validators.MinValueValidator(2)],
                        verbose_name="days, analysts or instruments",
                    ),
                ),
                (
                    "intermediate_percent",
                    models.FloatField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="intermediate RSD at most (%)",
                    ),
                ),
                ("working_range", models.BooleanField(default=True, verbose_name="required")),
                (
                    "range_from",
                    models.FloatField(
                        blank=True,
                        default=None,
                        help_text="In the method's unit; for a purity, in mg.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(1000000000000.0),
                        ],
                        verbose_name="range from",
                    ),
                ),
                (
                    "range_to",
                    models.FloatField(
                        blank=True,
                        default=None,
                        help_text="If left empty, the levels that were tested.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(1000000000000.0),
                        ],
                        verbose_name="range to",
                    ),
                ),
                ("limits", models.BooleanField(default=True, verbose_name="required")),
                (
                    "greatest_loq",
                    models.FloatField(
                        blank=True,
                        default=None,
                        help_text="If left empty, the lowest level.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(1000000000000.0),
                        ],
                        verbose_name="LOQ at most",
                    ),
                ),
                ("robustness", models.BooleanField(default=True, verbose_name="required")),
                (
                    "variations",
                    models.PositiveSmallIntegerField(
                        default=2,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="conditions varied",
                    ),
                ),
                (
                    "variation_percent",
                    models.FloatField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="a variation changes at most (%)",
                    ),
                ),
                ("uncertainty", models.BooleanField(default=True, verbose_name="required")),
                (
                    "risk_percent",
                    models.FloatField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(20),
                        ],
                        verbose_name="risk of a false alarm (%)",
                    ),
                ),
                ("comparison", models.BooleanField(default=False, verbose_name="required")),
                (
                    "pairs",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[django.core.validators.MinValueValidator(2)],
                        verbose_name="samples measured both ways",
                    ),
                ),
                (
                    "difference_percent",
                    models.FloatField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1e-09),
                            django.core.validators.MaxValueValidator(100),
                        ],
                        verbose_name="mean difference at most (%)",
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
                        related_name="protocols",
                        to="methods.method",
                    ),
                ),
                (
                    "second_method",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="methods.method",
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
                        to="validations.protocol",
                    ),
                ),
            ],
            options={
                "verbose_name": "validation protocol",
            },
        ),
        migrations.CreateModel(
            name="Study",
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
                ("conclusion", models.TextField(blank=True, help_text="Printed on the report.")),
                (
                    "verdict",
                    models.CharField(
                        blank=True,
                        choices=[("pass", "Pass"), ("fail", "Fail"), ("missing", "Data missing")],
                        editable=False,
                        max_length=8,
                    ),
                ),
                ("evidence", models.JSONField(blank=True, default=dict, editable=False)),
                ("findings", models.JSONField(blank=True, default=list, editable=False)),
                ("input_digest", models.CharField(blank=True, editable=False, max_length=64)),
                ("software", models.CharField(blank=True, editable=False, max_length=40)),
                (
                    "calibration",
                    models.ForeignKey(
                        blank=True,
                        help_text="It gives the limits, and the linearity where the results have too few levels.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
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
                    "protocol",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="studies",
                        to="validations.protocol",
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
                        to="validations.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "validation study",
                "verbose_name_plural": "validation studies",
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
                (
                    "role",
                    models.CharField(
                        choices=[
                            ("main", "Determination"),
                            ("blank", "Blank, without the analyte"),
                            ("varied", "Under a varied condition"),
                        ],
                        default="main",
                        max_length=8,
                    ),
                ),
                ("condition", models.CharField(blank=True, max_length=200)),
                (
                    "exclusion",
                    models.CharField(blank=True, max_length=500, verbose_name="excluded because"),
                ),
                (
                    "measurement",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="measurements.measurement",
                        verbose_name="result",
                    ),
                ),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="validations.study",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="StudyOutcome",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "characteristic",
                    models.CharField(
                        choices=[
                            ("specificity", "Specificity"),
                            ("linearity", "Linearity"),
                            ("accuracy", "Accuracy"),
                            ("agreement", "Agreement (En)"),
                            ("repeatability", "Repeatability"),
                            ("intermediate_precision", "Intermediate precision"),
                            ("working_range", "Range"),
                            ("limits", "Limits"),
                            ("robustness", "Robustness"),
                            ("uncertainty", "Claimed uncertainty"),
                            ("comparison", "Comparison of methods"),
                        ],
                        editable=False,
                        max_length=24,
                    ),
                ),
                ("analyte", models.TextField(editable=False)),
                (
                    "status",
                    models.CharField(
                        choices=[("pass", "Pass"), ("fail", "Fail"), ("missing", "Data missing")],
                        editable=False,
                        max_length=8,
                    ),
                ),
                ("finding", models.TextField(editable=False)),
                ("value", models.FloatField(blank=True, editable=False, null=True)),
                (
                    "study",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="outcomes",
                        to="validations.study",
                    ),
                ),
            ],
            options={
                "verbose_name": "outcome",
                "ordering": ["id"],
                "abstract": False,
            },
        ),
    ]
