from django.urls import path

from apps.accounts.views import entry

urlpatterns = [
    path("accounts/login/", entry.sign_in, name="account_login"),
    path("accounts/code/", entry.code, name="account_code"),
    path("accounts/logout/", entry.sign_out, name="account_logout"),
    path("accounts/first/<str:token>/", entry.first_account, name="account_first"),
    path("accounts/link/<int:pk>/<str:token>/", entry.password_link, name="account_password_link"),
]
