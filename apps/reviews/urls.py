from django.urls import path

from apps.reviews import api, impact, views

urlpatterns = [
    path("reviews/", views.inbox, name="review-inbox"),
    path("reviews/sign/", views.batch, name="review-batch"),
    path("reviews/<str:number>/", views.review, name="review"),
    path("records/<str:number>/rests-on/", impact.rests_on, name="rests-on"),
    path("records/<str:number>/used-by/", impact.used_by, name="used-by"),
    path("api/v1/reviews/", api.inbox, name="api-review-inbox"),
    path("api/v1/reviews/sign/", api.batch, name="api-review-batch"),
    path("api/v1/reviews/<str:number>/", api.review, name="api-review"),
    path("api/v1/records/<str:number>/used-by/", api.used_by, name="api-used-by"),
]
