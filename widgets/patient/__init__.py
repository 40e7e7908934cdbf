"""The patient's screen: few signs, their own arm, and a task that builds up."""
