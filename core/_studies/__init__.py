"""Monte-Carlo studies, and the error of the discretization."""
