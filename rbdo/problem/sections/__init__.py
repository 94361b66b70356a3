"""The sections that a problem can name: looking them up, checking them, and tables of them."""
