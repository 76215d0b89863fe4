from .features import FLAGS as FLAGS
from .features import Quantity as Quantity
from .partly_labeled import TableSpec as TableSpec
from .partly_labeled import interpret as interpret
from .partly_labeled import read_tables as read_tables
from .spellings import keyed as keyed
from .spellings import level_of as level_of
