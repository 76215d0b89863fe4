"""Induce, measure and mitigate selection bias.

The names listed in `__init__.pyi` are the library's public interface. Its submodules are not;
a folder's own `__init__.pyi` lists what the platform may use of it. Each name is imported on first
use, which keeps `import dcast` and `dcast --help` instant.
"""

import lazy_loader

from dcast.core.installs import warn_of_two_installs

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

warn_of_two_installs()
del warn_of_two_installs
