"""People and the sign-in log, as the pages show them."""

from collections.abc import Iterable

from django.conf import settings

from apps.accounts.models import FAILURES, AccessEvent, Event, User
from apps.core.display import facts, moment
from qlims.blocks import Badge, Cell, Facts, Link, Section, Table, Text

RECENT_EVENTS = 10

_STATES = {
    "active": Badge("Active", "good"),
    "invited": Badge("Link not used yet", "warning"),
    "locked": Badge("Locked", "bad"),
    "disabled": Badge("Disabled"),
}


def people_table(people: Iterable[User]) -> Table:
    rows: list[list[Cell]] = [
        [
            Link(person.name, person.get_absolute_url()),
            person.username,
            person.get_role_display(),
            _STATES[person.state],
            _means(person),
            moment(person.last_login) if person.last_login else "Never",
        ]
        for person in people
    ]
    return Table(["Name", "Username", "Role", "State", "Signs in by", "Last sign-in"], rows)


def person_facts(person: User) -> Facts:
    return facts(
        person,
        ("Name", person.name),
        ("Username", person.username),
        ("Role", person.get_role_display()),
        ("State", _STATES[person.state]),
        ("Locked until", person.locked_until if person.is_locked else None),
        ("Signs in by", _means(person)),
        ("API tokens", person.tokens.filter(revoked_at=None).count() or None),
    )


def recent_events(person: User) -> Section:
    events = person.access_events.order_by("-pk")[:RECENT_EVENTS]
    rows: list[list[Cell]] = [
        [moment(event.at), _kind(event), event.detail, event.address] for event in events
    ]
    table = Table(["When", "What", "Detail", "From"], rows)
    return Section("Recent sign-ins", [table if rows else Text("None yet.")])


def events_table(events: Iterable[AccessEvent]) -> Table:
    rows: list[list[Cell]] = [
        [
            moment(event.at),
            Link(event.person.name, event.person.get_absolute_url()) if event.person else "",
            _kind(event),
            event.detail,
            event.address,
        ]
        for event in events
    ]
    return Table(["When", "Account", "What", "Detail", "From"], rows)


def _kind(event: AccessEvent) -> Badge:
    return Badge(str(event), "bad" if event.kind in (*FAILURES, Event.LOCKED) else "plain")


def _means(person: User) -> str:
    if not person.has_usable_password():
        return ""
    first = settings.OIDC["name"] if person.uses_provider else "Password"
    return f"{first} and code" if person.totp_secret else first
