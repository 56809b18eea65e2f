from .format import TableFormat as TableFormat
from .options import TableOptions as TableOptions
from .reading import read_table as read_table
from .table import Table as Table
from .text.heading import Heading as Heading
from .writing import write_table as write_table
