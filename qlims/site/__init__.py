"""How qLIMS runs: its home folder, database, settings, web server and worker."""
