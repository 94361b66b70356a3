"""HTML pages and notebook views."""
