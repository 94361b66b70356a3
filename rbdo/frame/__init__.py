"""Frame mechanics: geometry, sections, the elastic solver and limit analysis. Knows nothing of probability."""
