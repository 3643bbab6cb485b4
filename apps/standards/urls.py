from django.urls import path

from apps.standards import api, views

urlpatterns = [
    path("choose-a-standard/", views.advice, name="standard-advice"),
    path("api/v1/standard-advice/", api.Advice.as_view(), name="api-standard-advice"),
]
