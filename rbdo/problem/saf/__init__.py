"""SAF, the workbook in which analysis programs exchange models: a problem file from one, and sections back into it."""
