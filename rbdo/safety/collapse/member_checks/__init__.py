"""Member checks that count as collapse, since the analysis of the frame cannot see what they guard against."""
