"""Each paper's own procedure and metrics. docs/published-methods.md says where ours differ."""
