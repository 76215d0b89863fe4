from .base import apply_bias as apply_bias
from .base import takes as takes
from .sampling import SampledBias as SampledBias
