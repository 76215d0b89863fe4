"""Ways to select labeled rows unfairly, and a measure of how unfair a selection is."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
