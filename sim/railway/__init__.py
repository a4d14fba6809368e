"""The railway itself: stations, lines, stop patterns, the timetable and its fleet."""
