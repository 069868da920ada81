"""How an operator's commands and the console reach a running station."""
