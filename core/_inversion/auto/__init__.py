"""The default method, which needs no tuning. docs/auto.md tells how it works."""
