"""The computer around a session: keeping it awake, and noticing that its user has gone."""
