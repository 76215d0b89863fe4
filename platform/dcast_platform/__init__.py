"""The experiment platform behind the `dcast` command.

Its public interface is the command line, study files, results folders and the names listed in
`__init__.pyi`. Each name is imported on first use, so this package loads without Ray or MLflow.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
