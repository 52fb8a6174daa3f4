"""Between Blender's data and the core: reading meshes, the settings, and what is stored in the .blend."""

from . import changes, coverage, current, identity, roles, settings


def register() -> None:
    settings.register()
    roles.register()
    changes.register()
    identity.register()
    coverage.register()


def unregister() -> None:
    current.forget()
    coverage.unregister()
    identity.unregister()
    changes.unregister()
    roles.unregister()
    settings.unregister()
