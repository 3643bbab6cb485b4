"""The entries in the navigation. Administrators manage people; QA and auditors look on."""

from apps.accounts.log import unreviewed_failures
from apps.core.registry import MenuItem, menu_items

menu_items += [
    MenuItem("System", 10, "People", "person-list", "administer"),
    MenuItem("System", 10, "People", "person-list", "audit"),
    MenuItem(
        "System",
        11,
        "Sign-in log",
        "sign-in-log",
        "administer",
        lambda _: unreviewed_failures().count(),
    ),
    MenuItem("System", 11, "Sign-in log", "sign-in-log", "audit"),
]
