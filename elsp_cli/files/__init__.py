"""Instance tables in, schedules in and out."""
