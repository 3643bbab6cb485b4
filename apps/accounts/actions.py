"""What an administrator can do to an account, for the pages and the API alike."""

from collections.abc import Callable
from dataclasses import dataclass

from apps.accounts import services
from apps.accounts.forms.people import GrantForm, NameForm, ReasonForm, RoleForm
from apps.accounts.models import User
from apps.core.forms.base import Form


@dataclass(frozen=True)
class AccountAction:
    """`run` takes the actor, the person and the form's values, and returns the account."""

    name: str
    label: str
    purpose: str
    run: Callable[..., User]
    form: type[Form] = ReasonForm
    offered: Callable[[User], bool] = lambda person: True
    refusal: Callable[[User, User], str | None] = lambda actor, person: None
    gives_link: bool = False


ACTIONS = (
    AccountAction(
        "unlock",
        "Unlock",
        "Lets the person try again at once.",
        services.unlock,
        offered=lambda person: person.is_locked,
    ),
    AccountAction(
        "role",
        "Change role",
        "The new role holds at once, for the person's API tokens too.",
        services.change_role,
        RoleForm,
        refusal=services.own_account_refusal,
    ),
    AccountAction(
        "name",
        "Correct name",
        "For the same person only. Signatures keep the name that they were given under.",
        services.change_name,
        NameForm,
    ),
    AccountAction(
        "reset",
        "Reset",
        "Ends the password, authenticator, single sign-on, API tokens, sessions and any earlier "
        "link, and gives you a new link to hand over.",
        services.reset,
        GrantForm,
        refusal=services.reset_refusal,
        gives_link=True,
    ),
    AccountAction(
        "disable",
        "Disable",
        "Shuts the person and their API tokens out. Their work and signatures stay.",
        services.disable,
        offered=lambda person: person.is_active,
        refusal=services.own_account_refusal,
    ),
    AccountAction(
        "enable",
        "Enable",
        "Lets the same person in again. An account is never handed on to somebody else.",
        services.enable,
        offered=lambda person: not person.is_active,
    ),
)
