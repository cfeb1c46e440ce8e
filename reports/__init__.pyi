from ._circuit_text import circuit_text as circuit_text
from ._paper import reproduce as reproduce
from ._save import save as save
