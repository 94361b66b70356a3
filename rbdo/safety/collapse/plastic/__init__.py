"""First-order, rigid-plastic collapse: mechanisms, and their probability."""
