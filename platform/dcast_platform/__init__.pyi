from .api.results import Results, open_results
from .api.running import run_study

__all__ = ["Results", "open_results", "run_study"]
