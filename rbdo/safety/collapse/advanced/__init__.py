"""Second-order inelastic collapse, whose failure modes are tangents to the surface of collapse."""
