"""From a file's tables to a frame, variables and limits: one reader for each topic."""
