"""A detector that goes on learning: from the trials of therapy, and from no-movement prompts."""
