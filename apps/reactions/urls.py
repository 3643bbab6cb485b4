from django.urls import path

from apps.reactions.contours import views

_API = "api/v1/datasets/<int:pk>"

urlpatterns = [
    path("datasets/<int:pk>/contours/", views.contour_page, name="dataset-contours"),
    path(f"{_API}/contours/", views.contours, name="api-dataset-contours"),
    path(f"{_API}/cross-peaks/", views.cross_peaks, name="api-dataset-cross-peaks"),
    path(f"{_API}/volumes/", views.volumes, name="api-dataset-volumes"),
]
