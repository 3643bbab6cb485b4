"""What the trail adds to the navigation, and to the pages of every record."""

from apps.core import registry
from apps.core.registry import MenuItem, Tab

registry.menu_items.append(MenuItem("Quality", 90, "Audit trail", "trail", "audit"))
registry.tabs.append(Tab("History", "history"))
