from ._circuit_text import circuit_text as circuit_text
from ._columns import table as table
from ._paper import reproduce as reproduce
from ._plot import plot as plot
from ._save import save as save
