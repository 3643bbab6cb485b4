from django.urls import path

from apps.spectra import api, views

urlpatterns = [
    path("planner/", views.planner_page, name="planner"),
    path("datasets/<int:pk>/recovery/", views.recovery_page, name="dataset-recovery"),
    path("api/v1/planner/", api.plan, name="api-planner"),
    *(
        path(f"api/v1/datasets/<int:pk>/{name}/", getattr(api, name), name=f"api-dataset-{name}")
        for name in ("trace", "areas", "suggestions", "reference", "t1")
    ),
]
