from apps.core.registry import MenuItem, menu_items

menu_items.append(MenuItem("Daily work", 0, "Home", "home"))
