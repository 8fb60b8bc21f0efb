"""The problem, its schedules, the replay that prices them, and lower bounds."""
