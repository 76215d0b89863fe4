from .base import WHOLE_POOL as WHOLE_POOL
from .base import apply_bias as apply_bias
from .base import needs_classes as needs_classes
from .base import takes as takes
from .sampling import SampledBias as SampledBias
