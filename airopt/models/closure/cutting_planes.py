"""Where the registry finds the paper's model."""

from airopt.models.closure.paper import build, paper_model

__all__ = ["build", "paper_model"]
