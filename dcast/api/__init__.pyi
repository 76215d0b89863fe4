from .cells import predicted_cells as predicted_cells
from .cells import suggested_cells as suggested_cells
from .explained_cells import contribution_cells as contribution_cells
from .served import predicted_frame as predicted_frame
