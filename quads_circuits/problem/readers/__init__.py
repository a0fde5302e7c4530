"""Every form in which users have a problem. Each reader only returns a definition."""
