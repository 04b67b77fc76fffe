"""The mathematics: the determinant and timetable, bounds, searches and the paper's analyses."""
