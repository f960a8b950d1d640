"""The main window, and what only it holds: menus, the start page and lessons."""
