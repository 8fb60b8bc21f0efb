"""The check of a plan over its real dates. It shares no logic with the planner."""
