"""Every table and figure of Hansen, Hogue, Sander, Renaut and Popat (arXiv:1309.4498), computed afresh."""

from ._reproduce import reproduce

__all__ = ["reproduce"]
