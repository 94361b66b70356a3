"""A user's limit states, as functions in standard normal space."""
