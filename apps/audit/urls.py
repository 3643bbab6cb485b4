from django.urls import path

from apps.audit import api, views

urlpatterns = [
    path("records/<str:number>/history/", views.history, name="history"),
    path("audit/", views.trail, name="trail"),
    path("audit/verifications/", views.verifications, name="verifications"),
    path("audit/verifications/<int:pk>/", views.verification, name="verification"),
    path("audit/checkpoint/", views.checkpoint, name="checkpoint"),
    path("api/v1/records/<str:number>/history/", api.history, name="api-history"),
    path("api/v1/audit/events/", api.trail, name="api-trail"),
    path("api/v1/audit/verifications/", api.verifications, name="api-verifications"),
    path("api/v1/audit/verifications/<int:pk>/", api.verification, name="api-verification"),
    path("api/v1/audit/checkpoint/", api.checkpoint, name="api-checkpoint"),
]
