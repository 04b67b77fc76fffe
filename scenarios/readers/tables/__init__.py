"""From rows of cells to jobs and stages: finds the table, and weighs what each row and column is."""
