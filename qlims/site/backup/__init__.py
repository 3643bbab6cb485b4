"""Backups: one zip with the rows, the stored files and the keys.

Rows travel as COPY text and the schema is built by the migrations, so a backup restores into
any PostgreSQL that qLIMS runs on, and into any later release.
"""
