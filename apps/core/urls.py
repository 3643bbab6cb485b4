from django.urls import path
from drf_spectacular.views import SpectacularAPIView

from apps.core.api.files import FileContent, FileUpload
from apps.core.views import downloads, search

urlpatterns = [
    path("search/", search.search, name="search"),
    path("search/<str:prefix>/", search.choices, name="choices"),
    path("files/<str:digest>/<str:name>", downloads.download, name="file"),
    path("api/v1/schema/", SpectacularAPIView.as_view(), name="api-schema"),
    path("api/v1/files/", FileUpload.as_view(), name="api-file-upload"),
    path("api/v1/files/<str:digest>/<str:name>", FileContent.as_view(), name="api-file"),
]
