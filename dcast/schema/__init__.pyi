from .features import FLAGS as FLAGS
from .features import Quantity as Quantity
from .features import level_of as level_of
from .partly_labeled import TableSpec as TableSpec
from .partly_labeled import interpret as interpret
from .partly_labeled import read_tables as read_tables
