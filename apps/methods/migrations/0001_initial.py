import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import apps.methods.kinds
import apps.methods.measurands


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("compounds", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Method",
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
                    "kind",
                    models.CharField(
                        choices=apps.methods.kinds.kind_choices,
                        default="internal-standard",
                        max_length=40,
                    ),
                ),
                (
                    "measurand",
                    models.CharField(
                        choices=apps.methods.measurands.measurand_choices,
                        default="purity",
                        max_length=40,
                    ),
                ),
                (
                    "nucleus",
                    models.CharField(
                        choices=[
                            ("1H", "1H"),
                            ("13C", "13C"),
                            ("19F", "19F"),
                            ("31P", "31P"),
                            ("2H", "2H"),
                            ("15N", "15N"),
                        ],
                        default="1H",
                        max_length=4,
                    ),
                ),
                ("solvent", models.CharField(blank=True, max_length=40)),
                (
                    "preparations",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="preparations needed",
                    ),
                ),
                (
                    "acquisitions",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="spectra of each",
                    ),
                ),
                (
                    "decision_rule",
                    models.CharField(
                        choices=[
                            ("simple", "Simple acceptance: the value lies within the limits"),
                            (
                                "guarded",
                                "Guard band: the value lies within the limits by at least U",
                            ),
                        ],
                        default="simple",
                        max_length=10,
                    ),
                ),
                ("processing", models.JSONField(blank=True, default=dict, editable=False)),
                ("limits", models.JSONField(blank=True, default=dict, editable=False)),
                ("description", models.TextField(blank=True)),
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
                    "standard",
                    models.ForeignKey(
                        blank=True,
                        help_text="The compound that the others are measured against.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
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
                        to="methods.method",
                    ),
                ),
            ],
            options={
                "abstract": False,
            },
        ),
        migrations.CreateModel(
            name="MethodSignal",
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
                (
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="compounds.compound",
                    ),
                ),
                (
                    "method",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signals",
                        to="methods.method",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
                "constraints": [
                    models.CheckConstraint(
                        condition=models.Q(("nuclei__gt", 0)), name="signal_has_nuclei"
                    )
                ],
            },
        ),
    ]
