"""The forms of signing in, of a profile and of managing people."""
