"""Design-point searches in standard normal space."""
