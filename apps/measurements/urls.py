from django.urls import path

from apps.measurements import api, views
from apps.measurements.marking import views as marking
from apps.measurements.marking.typed import views as typed

urlpatterns = [
    path("records/<str:number>/monte-carlo/", views.monte_carlo_page, name="monte-carlo"),
    path("records/<str:number>/replay/", views.replay_page, name="replay"),
    path("records/<str:number>/effect/", views.lot_effect_page, name="lot-effect"),
    path("replay/", views.replay_all_page, name="replay-all"),
    path("api/v1/replay/", api.replay_all, name="api-replay-all"),
    path("api/v1/results/<int:pk>/monte-carlo/", api.monte_carlo, name="api-monte-carlo"),
    path("api/v1/results/<int:pk>/replay/", api.replay_result, name="api-replay"),
    path("api/v1/lots/<int:pk>/effect/", api.lot_effect, name="api-lot-effect"),
    path("datasets/<int:pk>/marks/", marking.marks_page, name="dataset-marks"),
    path("evaluations/<int:pk>/spectrum/", marking.spectrum_page, name="evaluation-spectrum"),
    path("methods/<int:pk>/import-areas/", typed.import_page, name="method-import-areas"),
    path("api/v1/methods/<int:pk>/import-areas/", typed.import_api, name="api-method-import-areas"),
]
