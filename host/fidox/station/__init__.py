"""The running station: link, store and scheduler."""
