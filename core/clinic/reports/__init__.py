"""What goes into a patient's notes: the report of a visit, and that of a course."""
