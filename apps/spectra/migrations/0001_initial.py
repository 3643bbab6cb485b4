import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        ("equipment", "0001_initial"),
        ("methods", "0001_initial"),
        ("samples", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Dataset",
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
                ("manifest", models.JSONField(editable=False)),
                ("fingerprint", models.CharField(editable=False, max_length=64, unique=True)),
                ("format", models.CharField(editable=False, max_length=20)),
                ("nucleus", models.CharField(blank=True, editable=False, max_length=20)),
                (
                    "frequency_mhz",
                    models.FloatField(
                        blank=True, editable=False, null=True, verbose_name="frequency (MHz)"
                    ),
                ),
                ("shape", models.JSONField(default=list, editable=False)),
                (
                    "acquired_at",
                    models.DateTimeField(
                        blank=True, editable=False, null=True, verbose_name="acquired"
                    ),
                ),
                ("parameters", models.JSONField(blank=True, default=dict, editable=False)),
                ("notes", models.JSONField(blank=True, default=list, editable=False)),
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
                    "preparation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="datasets",
                        to="samples.preparation",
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
            ],
            options={
                "verbose_name": "data set",
            },
        ),
        migrations.CreateModel(
            name="Evaluation",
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
                ("own_regions", models.JSONField(blank=True, default=list, editable=False)),
                ("own_processing", models.JSONField(blank=True, default=dict, editable=False)),
                (
                    "manual_reason",
                    models.CharField(
                        blank=True, max_length=500, verbose_name="reason for manual processing"
                    ),
                ),
                ("typed_areas", models.JSONField(blank=True, default=list, editable=False)),
                ("marked", models.BooleanField(default=False, editable=False)),
                ("applied", models.JSONField(blank=True, default=dict, editable=False)),
                ("covariance", models.JSONField(blank=True, default=list, editable=False)),
                ("findings", models.JSONField(blank=True, default=list, editable=False)),
                ("method_digest", models.CharField(blank=True, editable=False, max_length=64)),
                ("algorithm", models.CharField(blank=True, editable=False, max_length=100)),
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
                    "dataset",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="evaluations",
                        to="spectra.dataset",
                        verbose_name="data set",
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="evaluations",
                        to="methods.method",
                    ),
                ),
                (
                    "preparation",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="evaluations",
                        to="samples.preparation",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="Area",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(blank=True, max_length=40, verbose_name="label")),
                ("from_ppm", models.FloatField(verbose_name="from (ppm)")),
                ("to_ppm", models.FloatField(verbose_name="to (ppm)")),
                (
                    "nuclei",
                    models.FloatField(validators=[django.core.validators.MinValueValidator(0.001)]),
                ),
                (
                    "t1_s",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0.001)],
                        verbose_name="T1 (s)",
                    ),
                ),
                (
                    "u_t1_s",
                    models.FloatField(
                        blank=True,
                        help_text="The standard uncertainty of T1; 10 % if left empty.",
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="u(T1) (s)",
                    ),
                ),
                (
                    "satellites",
                    models.BooleanField(
                        default=True,
                        help_text="Untick for protons that are not on carbon.",
                        verbose_name="13C satellites",
                    ),
                ),
                (
                    "indirect_ppm",
                    models.FloatField(
                        blank=True,
                        help_text="Only for the cross peaks of an HSQC.",
                        null=True,
                        verbose_name="13C (ppm)",
                    ),
                ),
                ("area", models.FloatField()),
                ("u", models.FloatField()),
                ("apex_ppm", models.FloatField(blank=True, null=True)),
                ("width_hz", models.FloatField(blank=True, null=True)),
                ("snr", models.FloatField(blank=True, null=True)),
                ("relaxation", models.FloatField(default=1.0)),
                ("u_relaxation", models.FloatField(blank=True, null=True)),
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
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="areas",
                        to="spectra.evaluation",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
    ]
