"""Transactions: versions, marks, commit and rollback, and the services that rules can ask for."""
