from django.urls import path

from apps.samples import api, views

urlpatterns = [
    path("samples/mixtures/new/", views.new_mixture, name="mixture-new"),
    path("samples/labels/", views.sample_labels, name="sample-labels"),
    path("preparations/<int:pk>/label/", views.preparation_label, name="preparation-label"),
    path("api/v1/samples/mixtures/", api.Mixtures.as_view(), name="api-mixture-list"),
]
