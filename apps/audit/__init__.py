"""The trail of every change, and its hash chain."""
