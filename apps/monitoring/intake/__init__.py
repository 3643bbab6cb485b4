"""From what the folder watcher delivers to a run, a result or the inbox."""
