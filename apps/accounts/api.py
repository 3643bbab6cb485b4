"""People and the sign-in log in the API."""

from functools import partial
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.generics import ListAPIView, RetrieveAPIView
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps.accounts import links, services
from apps.accounts.actions import AccountAction
from apps.accounts.forms.people import InviteForm
from apps.accounts.models import AccessEvent, User
from apps.accounts.views.common import full_address
from apps.core.access import actor_of, require
from apps.core.api.records import valid_form
from apps.core.api.serializers import request_serializer


class PersonSerializer(serializers.ModelSerializer[User]):
    state = serializers.ChoiceField(["active", "invited", "locked", "disabled"])

    class Meta:
        model = User
        fields = ["id", "username", "name", "role", "state", "last_login"]


class PersonWithLinkSerializer(PersonSerializer):
    link = serializers.SerializerMethodField(help_text="The one-time link to hand over.")

    class Meta(PersonSerializer.Meta):
        fields = [*PersonSerializer.Meta.fields, "link"]

    def get_link(self, person: User) -> str:
        return full_address(self.context["request"], links.password_path(person))


class AccessEventSerializer(serializers.ModelSerializer[AccessEvent]):
    person = serializers.CharField(source="person.username", allow_null=True)

    class Meta:
        model = AccessEvent
        fields = ["id", "at", "person", "kind", "detail", "address"]


class Oversees(IsAuthenticated):
    def has_permission(self, request: Request, view: APIView) -> bool:
        if not super().has_permission(request, view):
            return False
        services.require_oversight(actor_of(request))
        return True


class Me(RetrieveAPIView[User]):
    """Whose token this is."""

    serializer_class = PersonSerializer

    def get_object(self) -> User:
        return actor_of(self.request)


class People(ListAPIView[User]):
    """Everybody who has, or ever had, an account."""

    permission_classes = [Oversees]
    queryset = User.objects.order_by("pk")
    serializer_class = PersonSerializer

    @extend_schema(
        description="Invite a person. `password` is your own.",
        request=request_serializer(InviteForm, "NewPerson"),
        responses={201: PersonWithLinkSerializer},
    )
    def post(self, request: Request) -> Response:
        require(actor_of(request), "administer")
        person = services.invite(actor_of(request), **valid_form(request, InviteForm).cleaned_data)
        return Response(PersonWithLinkSerializer(person, context={"request": request}).data, 201)


class Person(RetrieveAPIView[User]):
    """One account."""

    permission_classes = [Oversees]
    queryset = User.objects.all()
    serializer_class = PersonSerializer


class SignInLog(ListAPIView[AccessEvent]):
    """Every sign-in, and every failure to sign in or to sign; the latest first."""

    permission_classes = [Oversees]
    queryset = AccessEvent.objects.select_related("person").order_by("-pk")
    serializer_class = AccessEventSerializer


def action_view(action: AccountAction) -> Any:
    answer = PersonWithLinkSerializer if action.gives_link else PersonSerializer

    class PersonAction(APIView):
        @extend_schema(
            summary=action.label,
            description=action.purpose,
            request=request_serializer(action.form, f"Person{action.name.title()}"),
            responses=answer,
        )
        def post(self, request: Request, pk: int) -> Response:
            require(actor_of(request), "administer")
            person = get_object_or_404(User, pk=pk)
            form = valid_form(request, partial(action.form, record=person))
            account = action.run(actor_of(request), person, **form.cleaned_data)
            return Response(answer(account, context={"request": request}).data)

    return PersonAction.as_view()
