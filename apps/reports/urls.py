from django.urls import path

from apps.reports import api, views

urlpatterns = [
    path("records/<str:number>/draft.pdf", views.draft, name="report-draft"),
    path("reports/<int:pk>/archive/", views.archive, name="report-archive"),
    path("reports/check/", views.check, name="report-check"),
    path("reports/certificate/", views.certificate, name="report-certificate"),
    path("letterhead/", views.letterhead, name="letterhead"),
    path("api/v1/reports/<int:pk>/pdf/", api.pdf, name="api-report-pdf"),
    path("api/v1/reports/<int:pk>/archive/", api.archive, name="api-report-archive"),
    path("api/v1/reports/check/", api.check, name="api-report-check"),
    path("api/v1/letterhead/", api.letterhead, name="api-letterhead"),
]
