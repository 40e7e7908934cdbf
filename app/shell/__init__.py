"""Launch, the main window, shared state, tasks and the log. It knows the pages only by name."""
