"""Tables, figures and reports, drawn from the plain records of results."""
