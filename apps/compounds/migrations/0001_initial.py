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
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Compound",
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
                    "formula",
                    models.CharField(
                        help_text="Of what is in the bottle, salt and water included: C6H9D4NaO2Si, C6H8O7·H2O.",
                        max_length=200,
                    ),
                ),
                ("cas", models.CharField(blank=True, max_length=20, verbose_name="CAS number")),
                (
                    "stated_molar_mass",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Only compared with the formula's, which is the one used.",
                        null=True,
                        unit="g/mol",
                        verbose_name="molar mass on the label",
                    ),
                ),
                (
                    "density",
                    apps.core.fields.QuantityField(
                        blank=True, help_text="For air buoyancy.", null=True, unit="g/mL"
                    ),
                ),
                (
                    "expansion",
                    apps.core.fields.QuantityField(
                        blank=True,
                        help_text="Of a solvent's volume. Water has 0.021 %; without it, 0.12 % is assumed.",
                        maximum=1,
                        null=True,
                        unit="%",
                        verbose_name="expansion per kelvin",
                    ),
                ),
                (
                    "role",
                    models.CharField(
                        blank=True,
                        choices=[("standard", "Internal standard"), ("solvent", "Solvent")],
                        max_length=10,
                        verbose_name="usual role",
                    ),
                ),
                (
                    "acidity",
                    models.CharField(
                        blank=True,
                        choices=[("neutral", "Neutral"), ("acid", "Acid"), ("base", "Base")],
                        max_length=10,
                    ),
                ),
                (
                    "soluble_in",
                    models.CharField(blank=True, help_text="D2O, DMSO-d6, CD3OD", max_length=200),
                ),
                (
                    "reacts_in",
                    models.CharField(
                        blank=True, help_text="Solvents in which it does not keep.", max_length=200
                    ),
                ),
                ("notes", models.TextField(blank=True)),
                (
                    "library_version",
                    models.PositiveSmallIntegerField(blank=True, editable=False, null=True),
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
        ),
        migrations.CreateModel(
            name="CompoundSignal",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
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
                ("shift_ppm", models.FloatField(verbose_name="shift (ppm)")),
                (
                    "spread_ppm",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(0)],
                        verbose_name="± (ppm)",
                    ),
                ),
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
                    "compound",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signals",
                        to="compounds.compound",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "abstract": False,
            },
        ),
        migrations.AddConstraint(
            model_name="compound",
            constraint=models.UniqueConstraint(
                django.db.models.functions.text.Lower("name"),
                name="compound_name_once",
                violation_error_message="A compound of this name is registered already.",
            ),
        ),
    ]
