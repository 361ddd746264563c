"""Turns a class that lives in this process into code that can be hashed, stored and sent to workers."""
