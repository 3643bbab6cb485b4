"""The REST API. It reads through serializers, and writes through the pages' own forms."""
