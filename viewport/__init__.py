"""What explains a bake in the 3D viewport. Materials, selection and visibility stay the user's.

Importing this package needs no Blender, so that the command line can share `states`.
"""


def register() -> None:
    from . import handlers, preview

    handlers.register()
    preview.register()


def unregister() -> None:
    from . import handlers, preview

    preview.unregister()
    handlers.unregister()
