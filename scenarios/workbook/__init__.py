"""flowseq's own workbook: a whole scenario, with a sheet for each table and nothing to guess."""
