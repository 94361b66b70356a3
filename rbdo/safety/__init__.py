"""How safe a design is: member indices, collapse mechanisms, failure paths and the audit."""
