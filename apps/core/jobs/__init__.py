"""Long work, done by the workers. An app declares a `Task` in its `tasks` module."""
