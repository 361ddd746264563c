"""`tmsweep search`: finds the settings that make a policy fastest, and measures them again."""
