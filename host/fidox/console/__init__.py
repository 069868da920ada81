"""The operator console: a web page and its JSON API, served by a process of their own."""
