"""The Eurocodes as plain formulas and data, in kN and m. They know nothing of probability."""
