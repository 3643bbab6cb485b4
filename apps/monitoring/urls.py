from django.urls import path

from apps.monitoring import api, views

urlpatterns = [
    path("runs/<int:pk>/live/", views.live, name="run-live"),
    path("runs/<int:pk>/export/", views.export, name="run-export"),
    path("records/<str:number>/replay-scans/", views.replay_page, name="run-replay"),
    path("data-inbox/match/", views.match_again, name="arrival-match"),
    path("api/v1/runs/<int:pk>/scans/", api.scans, name="api-run-scans"),
    path("api/v1/runs/<int:pk>/replay/", api.replay, name="api-run-replay"),
    path("api/v1/data-inbox/match/", api.match_again, name="api-arrival-match"),
    path("api/v1/watch/", api.Watch.as_view(), name="api-watch"),
]
