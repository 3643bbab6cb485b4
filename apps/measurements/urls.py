from django.urls import path

from apps.measurements import api, views

urlpatterns = [
    path("records/<str:number>/monte-carlo/", views.monte_carlo_page, name="monte-carlo"),
    path("records/<str:number>/replay/", views.replay_page, name="replay"),
    path("records/<str:number>/effect/", views.lot_effect_page, name="lot-effect"),
    path("api/v1/results/<int:pk>/monte-carlo/", api.monte_carlo, name="api-monte-carlo"),
    path("api/v1/results/<int:pk>/replay/", api.replay_result, name="api-replay"),
    path("api/v1/lots/<int:pk>/effect/", api.lot_effect, name="api-lot-effect"),
]
