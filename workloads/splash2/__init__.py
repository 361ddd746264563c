"""Programs of the SPLASH-2 suite, with every critical section made a transaction."""
