from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="Receipt",
            fields=[
                ("key", models.CharField(max_length=64, primary_key=True, serialize=False)),
                ("record", models.CharField(blank=True, max_length=24)),
            ],
        ),
        migrations.CreateModel(
            name="Dependency",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("record", models.CharField(max_length=24)),
                ("source", models.CharField(max_length=24)),
            ],
            options={
                "indexes": [models.Index(fields=["source", "-id"], name="dependency_by_source")],
                "constraints": [
                    models.UniqueConstraint(fields=("record", "source"), name="dependency_once")
                ],
            },
        ),
    ]
