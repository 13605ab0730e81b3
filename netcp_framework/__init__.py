"""Find when a network changed, what changed, and how sure that is."""

import lazy_loader

# The public names are listed in __init__.pyi and load on first use, so that `netcp --help` is instant.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
