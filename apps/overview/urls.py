from django.urls import path

from apps.overview import views

urlpatterns = [path("", views.home, name="home")]
