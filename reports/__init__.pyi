from ._paper import reproduce as reproduce
from ._save import save as save
