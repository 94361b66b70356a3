"""The steps of one run: epochs of the search, and audits of its best designs."""
