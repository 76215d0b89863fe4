"""What every other folder builds on: data, task, predictor, cross-fitting and input checks."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
