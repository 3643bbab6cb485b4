from django.urls import path

from apps.accounts import api
from apps.accounts.actions import ACTIONS
from apps.accounts.views import entry, people, profile, provider, site

urlpatterns = [
    path("health/", site.health, name="health"),
    path("accounts/login/", entry.sign_in, name="account_login"),
    path("accounts/code/", entry.code, name="account_code"),
    path("accounts/logout/", entry.sign_out, name="account_logout"),
    path("accounts/first/<str:token>/", entry.first_account, name="account_first"),
    path("accounts/link/<int:pk>/<str:token>/", entry.password_link, name="account_password_link"),
    path("accounts/oidc/", provider.start, name="account_provider"),
    path("accounts/oidc/callback/", provider.finish, name="account_provider_return"),
    path("profile/", profile.overview, name="account_profile"),
    path("profile/password/", profile.password, name="account_password"),
    path("profile/authenticator/", profile.authenticator, name="account_authenticator"),
    path("profile/oidc/", provider.link, name="account_provider_link"),
    path("profile/tokens/new/", profile.new_token, name="account_token"),
    path("profile/tokens/<int:pk>/revoke/", profile.revoke_token, name="account_token_revoke"),
    path("people/", people.person_list, name="person-list"),
    path("people/new/", people.person_new, name="person-new"),
    path("people/<int:pk>/", people.person_detail, name="person-detail"),
    path("sign-ins/", people.sign_in_log, name="sign-in-log"),
    path("sign-ins/review/", people.review, name="sign-in-review"),
    path("api/v1/me/", api.Me.as_view(), name="api-me"),
    path("api/v1/people/", api.People.as_view(), name="api-person-list"),
    path("api/v1/people/<int:pk>/", api.Person.as_view(), name="api-person-detail"),
    path("api/v1/sign-ins/", api.SignInLog.as_view(), name="api-sign-in-log"),
]
for action in ACTIONS:
    tail, name = f"people/<int:pk>/{action.name}/", f"person-{action.name}"
    urlpatterns += [
        path(tail, people.person_action, {"action": action}, name=name),
        path(f"api/v1/{tail}", api.action_view(action), name=f"api-{name}"),
    ]
