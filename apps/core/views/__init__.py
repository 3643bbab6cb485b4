"""The pages that every type of record has."""
