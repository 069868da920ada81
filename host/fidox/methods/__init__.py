"""One folder for each method, with all that belongs to it. `common` holds what they share."""
