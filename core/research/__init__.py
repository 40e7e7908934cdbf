"""A folder for each question, and beside them what the questions share."""
