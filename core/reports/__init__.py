"""What is read afterwards: a session, a visit and a course."""
